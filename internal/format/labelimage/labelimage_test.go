package labelimage

import (
	"encoding/binary"
	"math"
	"strings"
	"testing"

	"voxview/internal/format/formattest"
	"voxview/internal/volume"
	"voxview/internal/volume/volumetest"
)

func encode(values any) []byte {
	b, _ := binary.Append(nil, binary.LittleEndian, values) // the tests pass only slices of numbers
	return b
}

// row is three voxels in chunks of two, so that one chunk reaches outside.
func row(dtype volume.DType, channels int, values any) *volumetest.Memory {
	source := volumetest.Random(1, dtype, volume.Vec{3, 1, 1}, channels, 1, volumetest.Chunks(2, 1, 1))
	source.Data = encode(values)
	return source
}

func rescaled(source *volumetest.Memory, slope, intercept float64) *volumetest.Memory {
	source.Description.Slope, source.Description.Intercept = slope, intercept
	return source
}

func TestTrueValuesBecomeIntegers(t *testing.T) {
	for name, c := range map[string]struct {
		source *volumetest.Memory
		dtype  volume.DType
		want   any
	}{
		"integers":        {row(volume.Uint64, 1, []uint64{0, 1, 1<<63 + 1}), volume.Uint64, []uint64{0, 1, 1<<63 + 1}},
		"bool":            {row(volume.Bool, 1, []uint8{0, 1, 1}), volume.Uint8, []uint8{0, 1, 1}},
		"float16":         {row(volume.Float16, 1, []uint16{0, 0x3c00, 0x4200}), volume.Int32, []int32{0, 1, 3}},
		"float32":         {row(volume.Float32, 2, []float32{float32(math.NaN()), 6.9999995, -1, 4, 5, 6}), volume.Int32, []int32{0, 7, -1, 4, 5, 6}},
		"float64":         {row(volume.Float64, 1, []float64{0, 1 << 40, 2}), volume.Int64, []int64{0, 1 << 40, 2}},
		"spread by slope": {rescaled(row(volume.Int16, 1, []int16{-32768, 0, 32767}), 2.0/65535, 1.0000153), volume.Uint8, []uint8{0, 1, 2}},
		"intercept":       {rescaled(row(volume.Uint8, 1, []uint8{10, 11, 255}), 1, -10), volume.Int16, []int16{0, 1, 245}},
	} {
		t.Run(name, func(t *testing.T) {
			ids, err := Exact(t.Context(), c.source)
			if err != nil {
				t.Fatal(err)
			}
			formattest.WantVoxels(t, ids, encode(c.want))
			if info := ids.Info(); info.DType != c.dtype || !HoldsIDs(info) || info.Warnings != nil {
				t.Errorf("got %+v", info)
			}
		})
	}
}

func TestOtherValuesAreRefusedOrRoundedWithAWarning(t *testing.T) {
	for want, c := range map[string]struct {
		value   float32
		rounded int32
	}{
		"labels are whole numbers, and it holds the value 0.75": {0.75, 1},
		"past the range of labels of type int32":                {1e20, math.MaxInt32},
	} {
		source := row(volume.Float32, 1, []float32{0, c.value, 2})
		if _, err := Exact(t.Context(), source); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want %q", err, want)
		}
		ids, err := Rounded(t.Context(), source)
		if err != nil {
			t.Fatal(err)
		}
		formattest.WantVoxels(t, ids, encode([]int32{0, c.rounded, 2}))
		wantWarning(t, ids, want)
	}
}

func TestAFractionOutsideTheSampleFailsItsRead(t *testing.T) {
	ids, err := Exact(t.Context(), row(volume.Float32, 2, []float32{0, 1, 2, 0, 0, 0.5}))
	if err != nil {
		t.Fatal(err)
	}
	if _, err := formattest.TryReadAll(t.Context(), ids, 0); err == nil || !strings.Contains(err.Error(), "the value 0.5") {
		t.Errorf("got the error %v", err)
	}
}

func TestLayersOfSegmentsAreMerged(t *testing.T) {
	for channelsInChunk := 1; channelsInChunk <= 3; channelsInChunk++ {
		source := row(volume.Uint8, 3, []uint8{1, 2, 2, 0, 0, 0, 0, 0, 1})
		source.Description.Levels[0].Chunk.Channels = channelsInChunk
		source.Description.Segments = []volume.Segment{{Name: "ribs", Value: 1}, {Name: "lung", Value: 2}, {Name: "tumour", Channel: 2, Value: 1}}
		merged := ForDrawing(source)
		formattest.WantVoxels(t, merged, encode([]uint32{1, 2, 3}))
		wantWarning(t, merged, `the later layer hides the earlier; to tell them apart, "tumour" has the id 3`)
	}
}

func TestOtherChannelsAreNamed(t *testing.T) {
	source := row(volume.Uint8, 3, make([]uint8, 9))
	source.Description.Channels[1].Name = "nuclei"
	wantWarning(t, ForDrawing(source), `only channel 0 of the labels is drawn, not channel 1 "nuclei", 2;`)
}

func wantWarning(t *testing.T, source volume.Source, want string) {
	t.Helper()
	if got := source.Info().Warnings; len(got) != 1 || !strings.Contains(got[0], want) {
		t.Errorf("got the warnings %q, want %q", got, want)
	}
}
