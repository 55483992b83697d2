// GCC for Windows spills wide vectors with aligned moves to a stack that it has not aligned (its bug 54412). These
// macros make the assembler emit the unaligned moves, which are as fast. Its option for that is one that cgo refuses.
#pragma once

#if defined(_WIN64) && defined(__x86_64__) && !defined(__clang__)
#define REPLACE_MOVE(aligned, unaligned) __asm__(".macro " #aligned " operands:vararg\n" #unaligned " \\operands\n.endm");
REPLACE_MOVE(vmovaps, vmovups)
REPLACE_MOVE(vmovapd, vmovupd)
REPLACE_MOVE(vmovdqa, vmovdqu)
REPLACE_MOVE(vmovdqa32, vmovdqu32)
REPLACE_MOVE(vmovdqa64, vmovdqu64)
#undef REPLACE_MOVE
#endif
