package codec

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/ulikunitz/xz"
)

// XZ is LZMA2 in the .xz container.
var XZ = Codec{"xz", decodeXZ, compressedBound}

// maxXZDictionary is four times what the strongest preset uses.
const maxXZDictionary = 256 << 20

func decodeXZ(dst, src []byte) ([]byte, error) {
	if err := checkXZDictionaries(src); err != nil {
		return nil, err
	}
	stream, err := xz.ReaderConfig{DictCap: 4096, SingleStream: true}.NewReader(bytes.NewReader(src))
	if err != nil {
		return nil, truncatedIfEOF(err)
	}
	return drain(dst, stream, make([]byte, 1))
}

// checkXZDictionaries walks the blocks of a stream, since the decoder allocates whatever dictionary each one asks for.
func checkXZDictionaries(src []byte) error {
	const streamHeader, lzma2Filter = 12, 0x21
	if len(src) < streamHeader || string(src[:6]) != "\xfd7zXZ\x00" {
		return errors.New("it is not an .xz stream")
	}
	checkBytes := 0
	if check := int(src[7] & 15); check > 0 {
		checkBytes = 4 << ((check - 1) / 3)
	}
	for at := streamHeader; at < len(src); {
		if src[at] == 0 { // the index follows the last block
			return nil
		}
		end := at + 4*int(src[at]) + 4
		if end > len(src) {
			break
		}
		flags, fields := src[at+1], src[at+2:end]
		for _, sizePresent := range [...]byte{0x40, 0x80} {
			if flags&sizePresent != 0 {
				_, n := binary.Uvarint(fields)
				fields = fields[max(n, 0):]
			}
		}
		if flags&3 != 0 || len(fields) < 3 || fields[0] != lzma2Filter {
			return errors.New("it uses a filter other than LZMA2")
		}
		// The code is a floating-point number with one bit of mantissa.
		code := fields[2]
		if code > 40 || int64(2|code&1)<<(code/2+11) > maxXZDictionary {
			return fmt.Errorf("its dictionary is over the limit of %d bytes", maxXZDictionary)
		}
		at = (skipLZMA2(src, end)+3)&^3 + checkBytes
	}
	return errTruncated
}

// skipLZMA2 returns the offset after the packets that start at at.
func skipLZMA2(src []byte, at int) int {
	for at+5 <= len(src) && src[at] != 0 {
		// A packet is a header of 3, 5 or 6 bytes, by its kind, which states the length of its data less one.
		switch control := src[at]; {
		case control < 0x80:
			at += 3 + int(binary.BigEndian.Uint16(src[at+1:])) + 1
		case control < 0xc0:
			at += 5 + int(binary.BigEndian.Uint16(src[at+3:])) + 1
		default:
			at += 6 + int(binary.BigEndian.Uint16(src[at+3:])) + 1
		}
	}
	return at + 1
}
