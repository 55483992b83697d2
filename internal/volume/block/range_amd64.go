package block

import "voxview/internal/volume"

//go:noescape
func foldBytes(extremes *[32]byte, data *byte, n int, flip uint64)

//go:noescape
func foldWords(extremes *[32]byte, data *byte, n int, flip uint64)

// fold condenses as many leading bytes of data as vector code can to a few values with the same range, and returns
// their number.
func fold(extremes *[32]byte, data []byte, dtype volume.DType) (done int) {
	switch done = len(data) &^ 15; {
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
