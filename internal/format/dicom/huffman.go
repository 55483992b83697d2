package dicom

const (
	maxCodeBits = 16
	lookupBits  = 9
)

// huffman is a table of JPEG's canonical codes. In lossless JPEG each symbol is the number of bits that follow it.
type huffman struct {
	// lookup decodes the codes of up to lookupBits bits in one step. It is indexed by that many bits of input.
	lookup [1 << lookupBits]struct{ length, symbol uint8 }
	// For each length: one past its last code, and what to add to a code for its index in symbols.
	limit, offset [maxCodeBits + 1]int
	symbols       []byte
}

// readHuffman is nil for a malformed table.
func readHuffman(segment []byte) (table *huffman, rest []byte) {
	if len(segment) < maxCodeBits {
		return nil, nil
	}
	table = &huffman{symbols: segment[maxCodeBits:]}
	code, index := 0, 0
	for length := 1; length <= maxCodeBits; length++ {
		count := int(segment[length-1])
		if code+count > 1<<length || index+count > len(table.symbols) {
			return nil, nil
		}
		table.limit[length], table.offset[length] = code+count, index-code
		if spare := lookupBits - length; spare >= 0 {
			for bits := code << spare; bits < (code+count)<<spare; bits++ {
				table.lookup[bits].length = uint8(length)
				table.lookup[bits].symbol = table.symbols[index+(bits>>spare)-code]
			}
		}
		code = (code + count) << 1
		index += count
	}
	return table, table.symbols[index:]
}

// bitReader reads JPEG's coded data. At a marker it gives zeros, and notes if they are used.
type bitReader struct {
	data    []byte
	bits    uint64 // buffered input, from the highest bit down
	count   int
	padding int // zero bits that were added past the end
	invalid bool
}

func (r *bitReader) failed() bool { return r.invalid || r.padding > r.count }

func (r *bitReader) fill() {
	for ; r.count <= 56; r.count += 8 {
		switch {
		case len(r.data) > 0 && r.data[0] != 0xff:
			r.bits |= uint64(r.data[0]) << (56 - r.count)
			r.data = r.data[1:]
		case len(r.data) > 1 && r.data[1] == 0:
			// A zero after 0xff says that it is data, not a marker.
			r.bits |= 0xff << (56 - r.count)
			r.data = r.data[2:]
		default:
			r.padding += 8
		}
	}
}

func (r *bitReader) take(n int) int {
	value := int(r.bits >> (64 - n))
	r.bits <<= n
	r.count -= n
	return value
}

// difference decodes the next difference from a predicted value, modulo 2¹⁶.
func (r *bitReader) difference(table *huffman) uint16 {
	if r.count < 2*maxCodeBits {
		r.fill()
	}
	lookup := table.lookup[r.bits>>(64-lookupBits)]
	length, size := int(lookup.length), int(lookup.symbol)
	if length == 0 {
		for length = lookupBits + 1; int(r.bits>>(64-length)) >= table.limit[length]; length++ {
			if length == maxCodeBits {
				r.invalid = true
				return 0
			}
		}
		size = int(table.symbols[int(r.bits>>(64-length))+table.offset[length]])
	}
	r.take(length)
	switch {
	case size == 0:
		return 0
	case size >= 16:
		r.invalid = r.invalid || size > 16
		return 1 << 15
	}
	value := r.take(size)
	if value < 1<<(size-1) {
		value -= 1<<size - 1
	}
	return uint16(value)
}
