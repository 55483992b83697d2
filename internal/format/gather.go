package format

// Gather fills dst with values of the given width that lie stride bytes apart in src.
func Gather(dst, src []byte, width, stride int) {
	switch width {
	case stride:
		copy(dst, src)
	case 1:
		for i := range dst {
			dst[i] = src[i*stride]
		}
	case 2:
		for i := range len(dst) / 2 {
			*(*[2]byte)(dst[2*i:]) = [2]byte(src[i*stride:])
		}
	default:
		for i := range len(dst) / width {
			copy(dst[i*width:][:width], src[i*stride:])
		}
	}
}
