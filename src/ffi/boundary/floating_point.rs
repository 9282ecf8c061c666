//! Runs the library in the floating-point environment that Rust assumes, whatever the host has set.
//!
//! Games flush denormals to zero, and their debug builds trap on division by zero. The first would
//! change our results and the second end the process. A solver's threads are started from inside this
//! environment, and inherit it.

/// Runs `work` with rounding to nearest, denormals kept and no traps. Then puts back the host's settings
/// and exception flags.
pub(super) fn with_default_environment<T>(work: impl FnOnce() -> T) -> T {
    /// A call of its own, so that the compiler moves no arithmetic across the switches.
    #[inline(never)]
    fn run<T>(work: impl FnOnce() -> T) -> T {
        work()
    }

    let host = registers::exchange(registers::DEFAULT);
    let result = run(work);
    registers::exchange(host);
    result
}

#[cfg(target_arch = "x86_64")]
mod registers {
    /// MXCSR with every exception masked.
    pub const DEFAULT: u32 = 0x1f80;

    pub fn exchange(new: u32) -> u32 {
        let mut old = 0;
        // SAFETY: both pointers are to locals, and `new` is the default or was read from the register.
        unsafe {
            std::arch::asm!("stmxcsr [{}]", "ldmxcsr [{}]", in(reg) &mut old, in(reg) &new, options(nostack));
        }
        old
    }
}

#[cfg(target_arch = "aarch64")]
mod registers {
    /// FPCR and FPSR.
    pub const DEFAULT: [u64; 2] = [0, 0];

    pub fn exchange(new: [u64; 2]) -> [u64; 2] {
        let (control, status);
        // SAFETY: `new` is the default or was read from the registers.
        unsafe {
            std::arch::asm!(
                "mrs {}, fpcr", "mrs {}, fpsr", "msr fpcr, {}", "msr fpsr, {}",
                out(reg) control, out(reg) status, in(reg) new[0], in(reg) new[1],
                options(nostack),
            );
        }
        [control, status]
    }
}

/// On other processors the host's environment stays in force.
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod registers {
    pub const DEFAULT: u32 = 0;

    pub fn exchange(new: u32) -> u32 {
        new
    }
}
