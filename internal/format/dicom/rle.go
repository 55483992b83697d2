package dicom

import (
	"encoding/binary"
	"errors"
	"fmt"

	"voxview/internal/store/codec"
)

const (
	rleHeaderBytes = 64
	maxSegments    = 15
)

// decodeRLE follows annex G of part 5: a PackBits segment for each byte of each sample, the most significant first.
func decodeRLE(dst, compressed []byte, pixels pixelFormat) error {
	width := pixels.dtype.Size()
	segments, plane := pixels.samples*width, len(dst)/pixels.samples
	if len(compressed) < rleHeaderBytes || segments > maxSegments || binary.LittleEndian.Uint32(compressed) != uint32(segments) {
		return fmt.Errorf("its RLE data does not have the %d segments that its pixels need", segments)
	}
	for segment := range segments {
		start, end := int64(binary.LittleEndian.Uint32(compressed[4+4*segment:])), int64(len(compressed))
		if segment+1 < segments {
			end = min(end, int64(binary.LittleEndian.Uint32(compressed[8+4*segment:])))
		}
		sample, byteInValue := segment/width, width-1-segment%width
		to := dst[sample*plane:][byteInValue:plane]
		if start < rleHeaderBytes || start > end || codec.UnpackBits(to, width, compressed[start:end]) < plane/width {
			return errors.New("its RLE data is damaged or cut short")
		}
	}
	pixels.toRGB(dst)
	return nil
}
