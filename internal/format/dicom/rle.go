package dicom

import (
	"encoding/binary"
	"errors"
	"fmt"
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
		to := dst[segment/width*plane:][width-1-segment%width : plane]
		if start < rleHeaderBytes || start > end || !unpackBits(to, width, compressed[start:end]) {
			return errors.New("its RLE data is damaged or cut short")
		}
	}
	pixels.toRGB(dst)
	return nil
}

// unpackBits writes every stride-th byte of dst, and reports whether there was enough for all.
func unpackBits(dst []byte, stride int, packed []byte) bool {
	at := 0
	for at < len(dst) && len(packed) >= 2 {
		switch n := int(int8(packed[0])); {
		case n >= 0:
			literal := packed[1:min(n+2, len(packed))]
			for i := 0; i < len(literal) && at < len(dst); i, at = i+1, at+stride {
				dst[at] = literal[i]
			}
			packed = packed[1+len(literal):]
		case n == -128:
			packed = packed[1:]
		default:
			for ; n <= 0 && at < len(dst); n, at = n+1, at+stride {
				dst[at] = packed[1]
			}
			packed = packed[2:]
		}
	}
	return at >= len(dst)
}
