#include "textflag.h"

// RANGE folds n bytes, a positive multiple of 16, into a vector of minima and one of maxima. Each vector is
// first XORed with flip, since SSE2 compares only unsigned bytes and signed words.
#define RANGE(MIN, MAX) \
	PUNPCKLQDQ X3, X3; \
	MOVOU (SI), X0;    \
	PXOR  X3, X0;      \
	MOVO  X0, X1;      \
loop:                  \
	MOVOU (SI), X2;    \
	PXOR  X3, X2;      \
	MIN   X2, X0;      \
	MAX   X2, X1;      \
	ADDQ  $16, SI;     \
	SUBQ  $16, CX;     \
	JNZ   loop;        \
	PXOR  X3, X0;      \
	PXOR  X3, X1;      \
	MOVOU X0, (DI);    \
	MOVOU X1, 16(DI)

// func foldBytes(extremes *[32]byte, data *byte, n int, flip uint64)
TEXT ·foldBytes(SB), NOSPLIT, $0-32
	MOVQ extremes+0(FP), DI
	MOVQ data+8(FP), SI
	MOVQ n+16(FP), CX
	MOVQ flip+24(FP), X3
	RANGE(PMINUB, PMAXUB)
	RET

// func foldWords(extremes *[32]byte, data *byte, n int, flip uint64)
TEXT ·foldWords(SB), NOSPLIT, $0-32
	MOVQ extremes+0(FP), DI
	MOVQ data+8(FP), SI
	MOVQ n+16(FP), CX
	MOVQ flip+24(FP), X3
	RANGE(PMINSW, PMAXSW)
	RET
