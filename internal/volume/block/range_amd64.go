package block

import "voxview/internal/volume"

//go:noescape
func foldBytes(extremes *[32]byte, data *byte, n int, flip uint64)

//go:noescape
func foldWords(extremes *[32]byte, data *byte, n int, flip uint64)

// fold scans the start of data with vector instructions, and returns how many bytes it took. Extremes receives the minimum
// and the maximum of each vector lane, so it has the same range as those bytes.
func fold(extremes *[32]byte, data []byte, dtype volume.DType) (done int) {
	const vectorBytes = 16
	done = len(data) / vectorBytes * vectorBytes
	switch {
	case done <= len(extremes):
		return 0
	case dtype == volume.Uint8:
		foldBytes(extremes, &data[0], done, 0)
	case dtype == volume.Int16:
		foldWords(extremes, &data[0], done, 0)
	case dtype == volume.Uint16:
		foldWords(extremes, &data[0], done, 0x8000800080008000)
	default:
		return 0
	}
	return done
}
