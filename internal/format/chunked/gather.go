package chunked

import (
	"slices"
	"unsafe"
)

// Layout says where values lie in a block of memory.
type Layout struct {
	Size    PerRole
	Strides PerRole // in values
}

// Dense is the layout of a decoded chunk: x fastest, then y, z, c and t.
func Dense(size PerRole) Layout {
	layout := Layout{Size: size}
	stride := 1
	for role, length := range size {
		layout.Strides[role] = stride
		stride *= length
	}
	return layout
}

// IsDense reports whether the values already lie as Dense has them.
func (l Layout) IsDense() bool {
	for role, stride := range Dense(l.Size).Strides {
		if l.Size[role] > 1 && l.Strides[role] != stride {
			return false
		}
	}
	return true
}

// Gather copies the values of src to the corner of dst, a dense chunk whose size is at least the layout's.
func Gather(dst []byte, size PerRole, src []byte, from Layout, valueBytes int) {
	switch to := Dense(size).Strides; valueBytes {
	case 1:
		gather(dst, to, src, from)
	case 2:
		gather(valuesOf[[2]byte](dst), to, valuesOf[[2]byte](src), from)
	case 4:
		gather(valuesOf[[4]byte](dst), to, valuesOf[[4]byte](src), from)
	default:
		gather(valuesOf[[8]byte](dst), to, valuesOf[[8]byte](src), from)
	}
}

func valuesOf[V [2]byte | [4]byte | [8]byte](b []byte) []V {
	var value V
	return unsafe.Slice((*V)(unsafe.Pointer(unsafe.SliceData(b))), len(b)/len(value))
}

func gather[V any](dst []V, to PerRole, src []V, from Layout) {
	// Planes are spanned by x and the source's fastest other axis, so that both sides use whole cache lines.
	order := [...]int{Y, Z, C, T}
	slices.SortFunc(order[:], func(a, b int) int {
		// Axes of length 1 go last, whatever their strides.
		longA, longB := min(from.Size[a], 2), min(from.Size[b], 2)
		if longA != longB {
			return longB - longA
		}
		return from.Strides[a] - from.Strides[b]
	})
	row := order[0]
	a := order[1]
	b := order[2]
	c := order[3]
	for k := range from.Size[c] {
		for j := range from.Size[b] {
			for i := range from.Size[a] {
				gatherPlane(dst[i*to[a]+j*to[b]+k*to[c]:], to[row],
					src[i*from.Strides[a]+j*from.Strides[b]+k*from.Strides[c]:], from.Strides[X], from.Strides[row],
					from.Size[X], from.Size[row])
			}
		}
	}
}

func gatherPlane[V any](dst []V, dstRow int, src []V, srcStep, srcRow, width, height int) {
	if srcStep == 1 {
		for y := range height {
			copy(dst[y*dstRow:][:width], src[y*srcRow:])
		}
		return
	}
	// Lines that lie a power of two apart share a cache set, which holds about eight. So wide strides are copied in strips
	// of eight columns.
	strip := 8
	if srcStep < strip {
		strip = width
	}
	for left := 0; left < width; left += strip {
		for y := range height {
			out := dst[y*dstRow+left:][:min(strip, width-left)]
			at := y*srcRow + left*srcStep
			for x := range out {
				out[x] = src[at]
				at += srcStep
			}
		}
	}
}
