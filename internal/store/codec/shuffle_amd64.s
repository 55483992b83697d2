#include "textflag.h"

// ZIP interleaves the bytes of a and b, leaving the first 16 in a and the rest in high.
#define ZIP(a, b, high) \
	MOVO      a, high \
	PUNPCKLBW b, a    \
	PUNPCKHBW b, high

// UNZIP leaves the even bytes of a and b in a, and the odd ones in odd. X13 holds the mask of even bytes.
#define UNZIP(a, b, odd) \
	MOVO     a, odd   \
	MOVO     b, X14   \
	PAND     X13, a   \
	PAND     X13, b   \
	PSRLW    $8, odd  \
	PSRLW    $8, X14  \
	PACKUSWB b, a     \
	PACKUSWB X14, odd

// func interleave2(values, planes *byte, stride, n int)
TEXT ·interleave2(SB), NOSPLIT, $0-32
	MOVQ values+0(FP), DI
	MOVQ planes+8(FP), SI
	MOVQ stride+16(FP), DX
	MOVQ n+24(FP), CX

loop:
	MOVOU (SI), X0
	MOVOU (SI)(DX*1), X1
	ZIP(X0, X1, X2)
	MOVOU X0, 0(DI)
	MOVOU X2, 16(DI)
	ADDQ $16, SI
	ADDQ $32, DI
	SUBQ $16, CX
	JNZ  loop
	RET

// func interleave4(values, planes *byte, stride, n int)
TEXT ·interleave4(SB), NOSPLIT, $0-32
	MOVQ values+0(FP), DI
	MOVQ planes+8(FP), SI
	MOVQ stride+16(FP), DX
	MOVQ n+24(FP), CX
	LEAQ (DX)(DX*2), BX

loop:
	MOVOU (SI), X0
	MOVOU (SI)(DX*1), X1
	MOVOU (SI)(DX*2), X2
	MOVOU (SI)(BX*1), X3
	ZIP(X0, X2, X4)
	ZIP(X1, X3, X2)
	ZIP(X0, X1, X3)
	ZIP(X4, X2, X1)
	MOVOU X0, 0(DI)
	MOVOU X3, 16(DI)
	MOVOU X4, 32(DI)
	MOVOU X1, 48(DI)
	ADDQ $16, SI
	ADDQ $64, DI
	SUBQ $16, CX
	JNZ  loop
	RET

// func interleave8(values, planes *byte, stride, n int)
TEXT ·interleave8(SB), NOSPLIT, $0-32
	MOVQ values+0(FP), DI
	MOVQ planes+8(FP), SI
	MOVQ stride+16(FP), DX
	MOVQ n+24(FP), CX
	LEAQ (DX)(DX*2), BX

loop:
	LEAQ (SI)(DX*4), AX
	MOVOU (SI), X0
	MOVOU (SI)(DX*1), X1
	MOVOU (SI)(DX*2), X2
	MOVOU (SI)(BX*1), X3
	MOVOU (AX), X4
	MOVOU (AX)(DX*1), X5
	MOVOU (AX)(DX*2), X6
	MOVOU (AX)(BX*1), X7
	ZIP(X0, X4, X8)
	ZIP(X1, X5, X4)
	ZIP(X2, X6, X5)
	ZIP(X3, X7, X6)
	ZIP(X0, X2, X7)
	ZIP(X8, X5, X2)
	ZIP(X1, X3, X5)
	ZIP(X4, X6, X3)
	ZIP(X0, X1, X6)
	ZIP(X7, X5, X1)
	ZIP(X8, X4, X5)
	ZIP(X2, X3, X4)
	MOVOU X0, 0(DI)
	MOVOU X6, 16(DI)
	MOVOU X7, 32(DI)
	MOVOU X1, 48(DI)
	MOVOU X8, 64(DI)
	MOVOU X5, 80(DI)
	MOVOU X2, 96(DI)
	MOVOU X4, 112(DI)
	ADDQ $16, SI
	ADDQ $128, DI
	SUBQ $16, CX
	JNZ  loop
	RET

// func separate2(values, planes *byte, stride, n int)
TEXT ·separate2(SB), NOSPLIT, $0-32
	MOVQ values+0(FP), DI
	MOVQ planes+8(FP), SI
	MOVQ stride+16(FP), DX
	MOVQ n+24(FP), CX
	PCMPEQW X13, X13
	PSRLW $8, X13

loop:
	MOVOU 0(DI), X0
	MOVOU 16(DI), X1
	UNZIP(X0, X1, X2)
	MOVOU X0, (SI)
	MOVOU X2, (SI)(DX*1)
	ADDQ $16, SI
	ADDQ $32, DI
	SUBQ $16, CX
	JNZ  loop
	RET

// func separate4(values, planes *byte, stride, n int)
TEXT ·separate4(SB), NOSPLIT, $0-32
	MOVQ values+0(FP), DI
	MOVQ planes+8(FP), SI
	MOVQ stride+16(FP), DX
	MOVQ n+24(FP), CX
	LEAQ (DX)(DX*2), BX
	PCMPEQW X13, X13
	PSRLW $8, X13

loop:
	MOVOU 0(DI), X0
	MOVOU 16(DI), X1
	MOVOU 32(DI), X2
	MOVOU 48(DI), X3
	UNZIP(X0, X1, X4)
	UNZIP(X2, X3, X1)
	UNZIP(X0, X2, X3)
	UNZIP(X4, X1, X2)
	MOVOU X0, (SI)
	MOVOU X4, (SI)(DX*1)
	MOVOU X3, (SI)(DX*2)
	MOVOU X2, (SI)(BX*1)
	ADDQ $16, SI
	ADDQ $64, DI
	SUBQ $16, CX
	JNZ  loop
	RET
