package codec

// UnpackBits decodes the PackBits runs of TIFF and DICOM into every stride-th byte of dst. It stops where either dst is
// full or src ends, and returns how many bytes it has set.
func UnpackBits(dst []byte, stride int, src []byte) (count int) {
	room := (len(dst) + stride - 1) / stride
	for len(src) >= 2 && count < room {
		switch n := int(int8(src[0])); {
		case n >= 0:
			literal := src[1:][:min(n+1, len(src)-1, room-count)]
			if stride == 1 {
				copy(dst[count:], literal)
			} else {
				for i, value := range literal {
					dst[(count+i)*stride] = value
				}
			}
			count = count + len(literal)
			src = src[1+len(literal):]
		case n == -128:
			src = src[1:]
		default:
			for end := min(count+1-n, room); count < end; count++ {
				dst[count*stride] = src[1]
			}
			src = src[2:]
		}
	}
	return count
}
