//! Gives the program in the file `EXAMPLE` a heap and a `println!`.

#![cfg(target_arch = "wasm32")]
#![no_std]

extern crate alloc;

#[global_allocator]
static HEAP: dlmalloc::GlobalDlmalloc = dlmalloc::GlobalDlmalloc;

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    safe fn put(byte: u8);
}

macro_rules! println {
    ($($text:tt)*) => {
        alloc::format!($($text)*).bytes().chain(*b"\n").for_each(|byte| put(byte))
    };
}

include!(env!("EXAMPLE"));

#[unsafe(no_mangle)]
extern "C" fn run() {
    main().unwrap();
}

#[panic_handler]
fn panic(info: &core::panic::PanicInfo) -> ! {
    println!("{info}");
    core::arch::wasm32::unreachable()
}
