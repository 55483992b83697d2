package dataset

import (
	"encoding/binary"
	"math"
	"testing"

	"voxview/internal/format"
	"voxview/internal/format/formattest"
)

// binaryHeader is a file of zeros with some little-endian values at their offsets.
func binaryHeader(length int, fields map[int]any) string {
	file := make([]byte, length)
	for offset, value := range fields {
		_, _ = binary.Encode(file[offset:], binary.LittleEndian, value)
	}
	return string(file)
}

func TestOrigins(t *testing.T) {
	mrc := func(origin ...float32) string {
		return binaryHeader(1025, map[int]any{
			0: []int32{1, 1, 1, 0, 10, 20, 30, 1, 1, 1}, 40: []float32{2, 3, 4}, 64: []int32{2, 3, 1}, 196: origin, 208: []byte("MAP "),
		})
	}
	for _, c := range []struct {
		name, content string
		want          [3]float64 // in micrometres, along the stored axes
	}{
		{"qform.nii", binaryHeader(353, map[int]any{ // half a turn about z
			0: int32(348), 40: []int16{3, 1, 1, 1}, 70: int16(2), 76: []float32{1, 2, 2, 2}, 123: uint8(2), 252: int16(1),
			256: []float32{0, 0, 1, 10, 20, 30}, 344: []byte("n+1"),
		}), [3]float64{-10e3, -20e3, 30e3}},
		{"start.mrc", mrc(0, 0, 0), [3]float64{30e-4, 80e-4, 60e-4}},
		{"origin.mrc", mrc(5, 6, 7), [3]float64{6e-4, 7e-4, 5e-4}},
		{"attributes.json", `{"dimensions": [1, 1, 1], "blockSize": [1, 1, 1], "dataType": "uint8", "compression": {"type": "raw"},
			"transform": {"axes": ["z", "y", "x"], "units": ["nm", "nm", "nm"], "scale": [8, 4, 4], "translate": [80, 20, 2]}}`,
			[3]float64{2e-3, 20e-3, 80e-3}},
		{"info", `{"data_type": "uint8", "num_channels": 1, "scales": [{"key": "a", "encoding": "raw", "size": [1, 1, 1],
			"resolution": [4, 4, 40], "voxel_offset": [10, 0, -3], "chunk_sizes": [[1, 1, 1]]}]}`, [3]float64{42e-3, 2e-3, -100e-3}},
	} {
		source, err := Open(t.Context(), formattest.WriteFile(t, t.TempDir(), c.name, []byte(c.content)), format.Options{})
		if err != nil {
			t.Fatal(err)
		}
		for axis, got := range source.Info().FilledOrigin() {
			if math.Abs(got/c.want[axis]-1) > 1e-6 {
				t.Errorf("%s: the origin is %v, want %v", c.name, source.Info().FilledOrigin(), c.want)
			}
		}
		source.Close()
	}
}
