package filter_test

import (
	"encoding/binary"
	"math"
	"slices"
	"testing"

	"voxview/internal/filter"
	"voxview/internal/hostcache"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/session/devices"
	"voxview/internal/volume"
	"voxview/internal/volume/volumetest"
)

func TestABaselineKeepsResultsOfLargeValuesExact(t *testing.T) {
	const offset = 1e12
	ramp := volumetest.Random(1, volume.Float64, volume.Vec{32, 8, 8}, 1, 1, volumetest.Chunks(32, 8, 8))
	for p := range ramp.Info().Levels[0].Bounds().Cells() {
		binary.LittleEndian.PutUint64(ramp.From(p, 0, 0), math.Float64bits(offset+float64(p[0])/4))
	}
	dev, err := devices.Open("cpu")
	if err != nil {
		t.Fatal(err)
	}
	defer dev.Close()
	// The box keeps clear of the ramp's ends, where a blur would change it.
	options := filter.Options{Baselines: filter.Baselines{0: {offset}}, Box: volume.Box{Min: volume.Vec{8, 0, 0}, Max: volume.Vec{24, 8, 8}}}
	for text, want := range map[string][3]float64{
		"gaussian:1":  {offset + 2, offset + 3.875, offset + 5.75},
		"histogram:4": {offset + 2, offset + 3.875, offset + 5.75},
		"edges":       {0.25, 0.25, 0.25},
		"gaussian:1+threshold:1000000000004.9,1e30": {0, 0.25, 1},
	} {
		chain, err := filter.Parse(text)
		if err != nil {
			t.Fatal(err)
		}
		result, err := filter.Open(dev, voxels.NewReader(ramp, hostcache.New(8<<20)), chain, options)
		if err != nil {
			t.Fatal(err)
		}
		m, err := result.Measure(t.Context(), nil)
		result.Close()
		if err != nil {
			t.Fatal(err)
		}
		for i, got := range [3]float64{m.Min, m.Mean, m.Max} {
			if math.Abs(got-want[i]) > 1e-3 {
				t.Errorf("%s: min, mean and max are %f, %f and %f, want %f", text, m.Min, m.Mean, m.Max, want)
				break
			}
		}
		if chain.Bins() > 0 && !slices.Equal(m.Histogram, []int64{256, 256, 256, 256}) {
			t.Errorf("the histogram of an even ramp is %v", m.Histogram)
		}
	}
}
