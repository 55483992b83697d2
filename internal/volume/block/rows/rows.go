// Package rows copies rows of bytes between strided places. It is apart from block because that has assembly, which Go
// does not allow beside C.
package rows

// #cgo CXXFLAGS: -std=c++17 -O2
// #cgo noescape copyShortRows
// #cgo nocallback copyShortRows
// #include "rows.h"
import "C"

import "unsafe"

// Place is where rows lie: from the start of Data on, with Row bytes from one to the next and Plane between planes.
type Place struct {
	Data       []byte
	Row, Plane int
}

// Copy copies count rows of length bytes in each of some planes. No row may overlap its copy.
func Copy(to, from *Place, length, count, planes int) {
	if length == to.Row && length == from.Row {
		length, count = length*count, 1
	}
	if length > C.LONGEST_SHORT_ROW {
		for z := range planes {
			for y := range count {
				copy(to.Data[z*to.Plane+y*to.Row:][:length], from.Data[z*from.Plane+y*from.Row:][:length])
			}
		}
		return
	}
	// C checks no bounds, so these panic in its place if the last byte lies outside.
	_ = to.Data[(planes-1)*to.Plane+(count-1)*to.Row+length-1]
	_ = from.Data[(planes-1)*from.Plane+(count-1)*from.Row+length-1]
	C.copyShortRows((*C.char)(unsafe.Pointer(&to.Data[0])), (*C.char)(unsafe.Pointer(&from.Data[0])), C.Rows{
		length: C.size_t(length), count: C.size_t(count), planes: C.size_t(planes),
		toRow: C.size_t(to.Row), toPlane: C.size_t(to.Plane), fromRow: C.size_t(from.Row), fromPlane: C.size_t(from.Plane),
	})
}
