package codec

// The assembly needs only SSE2, which every amd64 processor has. Each routine handles n values, a positive multiple of
// 16, whose byte planes lie stride bytes apart.

//go:noescape
func interleave2(values, planes *byte, stride, n int)

//go:noescape
func interleave4(values, planes *byte, stride, n int)

//go:noescape
func interleave8(values, planes *byte, stride, n int)

//go:noescape
func separate2(values, planes *byte, stride, n int)

//go:noescape
func separate4(values, planes *byte, stride, n int)

// unshuffleVectors restores as many leading values as vector code can, and returns their number.
func unshuffleVectors(dst, src []byte, typeSize, count int) (done int) {
	done = count &^ 15
	if done == 0 {
		return 0
	}
	_, _ = dst[count*typeSize-1], src[count*typeSize-1] // the assembly checks no bounds
	switch typeSize {
	case 2:
		interleave2(&dst[0], &src[0], count, done)
	case 4:
		interleave4(&dst[0], &src[0], count, done)
	case 8:
		interleave8(&dst[0], &src[0], count, done)
	default:
		return 0
	}
	return done
}

// shuffleVectors is the inverse of unshuffleVectors.
func shuffleVectors(dst, src []byte, typeSize, count int) (done int) {
	done = count &^ 15
	if done == 0 {
		return 0
	}
	_, _ = dst[count*typeSize-1], src[count*typeSize-1] // the assembly checks no bounds
	switch typeSize {
	case 2:
		separate2(&src[0], &dst[0], count, done)
	case 4:
		separate4(&src[0], &dst[0], count, done)
	default:
		return 0
	}
	return done
}
