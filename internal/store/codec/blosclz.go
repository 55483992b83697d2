package codec

import "errors"

// decodeBloscLZ reads Blosc's own compressor. Each control byte starts a run of literals or a match, with the match's
// length in its top three bits and the high part of its distance in the other five.
func decodeBloscLZ(dst, src []byte) ([]byte, error) {
	const longMatch, farDistance = 7, 31<<8 | 255
	in, out := 0, 0
	for in < len(src) {
		control := int(src[in])
		if in == 0 {
			control &= 31 // the top bits of the first byte hold a version
		}
		in++
		length := control >> 5
		if length == 0 {
			length = control + 1
			if in+length > len(src) {
				return nil, errTruncated
			}
			if out+length > len(dst) {
				return nil, ErrTooLong
			}
			out += copy(dst[out:], src[in:in+length])
			in += length
			continue
		}
		for more := length == longMatch; more && in < len(src); in++ {
			length += int(src[in])
			more = src[in] == 255
		}
		if in >= len(src) {
			return nil, errTruncated
		}
		distance := (control&31)<<8 | int(src[in])
		in++
		if distance == farDistance {
			if in+2 > len(src) {
				return nil, errTruncated
			}
			distance += int(src[in])<<8 | int(src[in+1])
			in += 2
		}
		from, end := out-distance-1, out+length+2
		if from < 0 {
			return nil, errors.New("a match starts before the data")
		}
		if end > len(dst) {
			return nil, ErrTooLong
		}
		for out < end { // an overlapping match doubles with each copy
			out += copy(dst[out:end], dst[from:out])
		}
	}
	return dst[:out], nil
}
