/* The board has more. With these sizes, an image that outgrows 64 KiB of flash fails to link. */
MEMORY
{
  FLASH : ORIGIN = 0x00000000, LENGTH = 64K
  RAM : ORIGIN = 0x20000000, LENGTH = 64K
}
