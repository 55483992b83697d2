package dicom

const (
	maxCodeBits = 16
	quickBits   = 9
)

// huffman is a table of JPEG's canonical codes. In lossless JPEG each symbol is the number of bits that follow it.
type huffman struct {
	quick [1 << quickBits]struct{ length, symbol uint8 } // by the next bits, for codes no longer than they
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
		if spare := quickBits - length; spare >= 0 {
			for bits := code << spare; bits < (code+count)<<spare; bits++ {
				table.quick[bits].length, table.quick[bits].symbol = uint8(length), table.symbols[index+bits>>spare-code]
			}
		}
		code, index = (code+count)<<1, index+count
	}
	return table, table.symbols[index:]
}

// bitReader reads JPEG's coded data. At a marker it gives zeros, and notes if they are used.
type bitReader struct {
	data    []byte
	bits    uint64 // the next is the highest
	count   int
	padding int // zeros given
	invalid bool
}

func (r *bitReader) failed() bool { return r.invalid || r.padding > r.count }

func (r *bitReader) fill() {
	for ; r.count <= 56; r.count += 8 {
		switch {
		case len(r.data) > 0 && r.data[0] != 0xff:
			r.bits, r.data = r.bits|uint64(r.data[0])<<(56-r.count), r.data[1:]
		case len(r.data) > 1 && r.data[1] == 0:
			r.bits, r.data = r.bits|0xff<<(56-r.count), r.data[2:]
		default:
			r.padding += 8
		}
	}
}

func (r *bitReader) take(n int) int {
	value := int(r.bits >> (64 - n))
	r.bits, r.count = r.bits<<n, r.count-n
	return value
}

// difference is the next one, modulo 2¹⁶.
func (r *bitReader) difference(table *huffman) uint16 {
	if r.count < 2*maxCodeBits {
		r.fill()
	}
	quick := table.quick[r.bits>>(64-quickBits)]
	length, size := int(quick.length), int(quick.symbol)
	if length == 0 {
		for length = quickBits + 1; int(r.bits>>(64-length)) >= table.limit[length]; length++ {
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
