package tiff

import (
	"encoding/binary"
	"slices"

	"voxview/internal/store/codec"
)

// restore turns whole rows of stored samples into little-endian values, in place.
func (p *page) restore(data []byte) {
	width := p.bits / 8
	if p.predictor == predictorFloat {
		planes := codec.GetBuffer(p.rowBytes())
		defer planes.Release()
		for row := range slices.Chunk(data, p.rowBytes()) {
			accumulate(row, 1, p.interleaved())
			copy(planes.Bytes, row)
			joinBytePlanes(row, planes.Bytes, width)
		}
		return
	}
	if p.file.order == binary.BigEndian {
		codec.SwapBytes(data, data, width)
	}
	if p.predictor == predictorHorizontal {
		for row := range slices.Chunk(data, p.rowBytes()) {
			accumulate(row, width, p.interleaved())
		}
	}
}

// accumulate undoes horizontal differencing: it adds to each value the one a pixel before it.
func accumulate(row []byte, width, samples int) {
	le, step := binary.LittleEndian, width*samples
	for first := 0; first < step; first += width {
		var sum uint64
		switch width {
		case 1:
			for i := first; i < len(row); i += step {
				sum += uint64(row[i])
				row[i] = byte(sum)
			}
		case 2:
			for i := first; i < len(row); i += step {
				sum += uint64(le.Uint16(row[i:]))
				le.PutUint16(row[i:], uint16(sum))
			}
		case 4:
			for i := first; i < len(row); i += step {
				sum += uint64(le.Uint32(row[i:]))
				le.PutUint32(row[i:], uint32(sum))
			}
		default:
			for i := first; i < len(row); i += step {
				sum += le.Uint64(row[i:])
				le.PutUint64(row[i:], sum)
			}
		}
	}
}

// joinBytePlanes undoes the floating-point predictor's order: every value's highest byte, then every second, and so on.
func joinBytePlanes(row, planes []byte, width int) {
	count := len(row) / width
	for plane := range width {
		for i, b := range planes[plane*count:][:count] {
			row[i*width+width-1-plane] = b
		}
	}
}

// unpack widens rows of samples that are narrower than their type. They are packed from the highest bit down in either
// byte order, and each row starts on a new byte; but samples of three whole bytes follow the file's order.
func (p *page) unpack(dst, src []byte) {
	width, count := p.dtype().Size(), p.segment[0]*p.interleaved()
	signed := p.sampleFormat == sampleSigned && p.bits > 1
	for row := range slices.Chunk(src, p.rowBytes()) {
		if p.bits == 24 && p.file.order == binary.LittleEndian {
			for sample := range slices.Chunk(row, 3) {
				sample[0], sample[2] = sample[2], sample[0]
			}
		}
		var pending uint64 // its highest held bits are still to be used
		held := 0
		for range count {
			for ; held < p.bits; held, row = held+8, row[1:] {
				pending |= uint64(row[0]) << (56 - held)
			}
			value := pending >> (64 - p.bits)
			if signed {
				value = uint64(int64(pending) >> (64 - p.bits))
			}
			pending, held = pending<<p.bits, held-p.bits
			for i := range width {
				dst[i] = byte(value >> (8 * i))
			}
			dst = dst[width:]
		}
	}
}
