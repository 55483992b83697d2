package deltavision

import (
	"encoding/binary"
	"math"
)

const (
	headerBytes = 1024
	// id is the value that tells this format from MRC, and whose bytes give the byte order.
	id       = -16224
	idOffset = 96
)

// The image types that change how the header is read.
const (
	electronTiltSeries = 5    // lengths are in ångströms
	withPanels         = 100  // the last titles give way to more fields
	pupilFunction      = 8000 // the axes are frequencies
)

// header is the start of the file, as it is laid out.
type header struct {
	Columns, Rows, Sections int32
	PixelType               int32
	_                       [24]byte
	Spacing                 [3]float32
	_                       [40]byte
	ExtendedBytes           int32
	_                       [32]byte
	// The extended header has this many integers, and then floats, for each section.
	Integers, Floats int16
	_                [28]byte
	ImageType        int16
	_                [18]byte
	Timepoints       uint16
	Sequence         int16
	_                [12]byte
	Channels         int16
	Wavelengths      [5]int16 // of emission, in nanometres
	OriginZ          float32
	OriginX, OriginY float32
	_                [632]byte
	// These two count only in images of type withPanels.
	LongTimepoints int32
	_              [24]byte
	Panels         int32
}

// byteOrder is that of a DeltaVision header, or nil if the bytes are none. An MRC2014 file may have anything in the place
// of the ID, but has its signature where this format has a coordinate.
func byteOrder(head []byte) binary.ByteOrder {
	const mrcSignatureOffset = 208
	if len(head) < idOffset+2 {
		return nil
	}
	if len(head) >= mrcSignatureOffset+3 && string(head[mrcSignatureOffset:][:3]) == "MAP" {
		return nil
	}
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		// The voxels of another format can hold the ID by chance, but hardly a small pixel type too.
		if int16(order.Uint16(head[idOffset:])) == id && order.Uint32(head[12:]) < 256 && order.Uint32(head) > 0 {
			return order
		}
	}
	return nil
}

func (h *header) timepoints() int64 {
	overflowed := h.Timepoints == 0 || h.Timepoints == math.MaxUint16
	if h.ImageType == withPanels && overflowed && h.LongTimepoints > 0 {
		return int64(h.LongTimepoints)
	}
	return max(int64(h.Timepoints), 1)
}

func (h *header) channels() int64 { return max(int64(h.Channels), 1) }

// panels is the number of stage positions.
func (h *header) panels() int64 {
	if h.ImageType != withPanels {
		return 1
	}
	return max(int64(h.Panels), 1)
}

// micrometres is the size of the header's unit of length, or 0 if its axes are not lengths.
func (h *header) micrometres() float64 {
	switch h.ImageType {
	case electronTiltSeries:
		return 1e-4
	case pupilFunction:
		return 0
	}
	return 1
}
