//! Gives the program in the file `EXAMPLE` a heap and a `println!`.

#![cfg(target_arch = "wasm32")]
#![no_std]

extern crate alloc;

use core::alloc::{GlobalAlloc, Layout};
use core::arch::wasm32::{memory_grow, unreachable};

const PAGE: usize = 1 << 16;

/// Gives each request pages of its own, and never takes them back.
struct Pages;

#[global_allocator]
static HEAP: Pages = Pages;

// SAFETY: new pages are unused, and aligned to their size.
unsafe impl GlobalAlloc for Pages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        match memory_grow::<0>(layout.size().div_ceil(PAGE)) {
            first if first != usize::MAX && layout.align() <= PAGE => (first * PAGE) as *mut u8,
            _ => core::ptr::null_mut(),
        }
    }

    unsafe fn dealloc(&self, _: *mut u8, _: Layout) {}
}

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
    unreachable()
}
