package codec

import (
	"encoding/binary"
	"hash/adler32"
	"hash/crc32"
	"sync"
)

// CRC32C is the Castagnoli checksum after the data, as Zarr 3 stores it.
var CRC32C = checksum("crc32c", castagnoli, false)

// AppendCRC32C appends the checksum of dst[start:] to dst, as CRC32C expects it.
func AppendCRC32C(dst []byte, start int) []byte {
	return binary.LittleEndian.AppendUint32(dst, castagnoli(dst[start:]))
}

var castagnoliTable = sync.OnceValue(func() *crc32.Table { return crc32.MakeTable(crc32.Castagnoli) })

func castagnoli(data []byte) uint32 { return crc32.Checksum(data, castagnoliTable()) }

var checksums = map[string]func([]byte) uint32{
	"crc32c": castagnoli, "crc32": crc32.ChecksumIEEE, "adler32": adler32.Checksum, "fletcher32": fletcher32,
}

func checksum(name string, sum func([]byte) uint32, atStart bool) Codec {
	return Codec{name, func(_, src []byte) ([]byte, error) {
		if len(src) < 4 {
			return nil, errTruncated
		}
		data, stored := src[:len(src)-4], src[len(src)-4:]
		if atStart {
			stored, data = src[:4], src[4:]
		}
		if sum(data) != binary.LittleEndian.Uint32(stored) {
			return nil, ErrChecksum
		}
		return data, nil
	}, func(decoded int) int { return decoded + 4 }}
}

// fletcher32 is HDF5's variant: big-endian words, and sums in ones' complement.
func fletcher32(data []byte) uint32 {
	var low, high uint32
	for i := 0; i < len(data); i += 2 {
		low += uint32(data[i]) << 8
		if i+1 < len(data) {
			low += uint32(data[i+1])
		}
		low = low&0xffff + low>>16
		high += low
		high = high&0xffff + high>>16
	}
	return high<<16 | low
}
