package viewer

import (
	"image/color"
	"testing"

	"voxview/internal/device"
	"voxview/internal/device/cpu"
	"voxview/internal/filter"
	"voxview/internal/scene"
	"voxview/internal/session/devices/devicetest"
	"voxview/internal/volume"
)

// The pictures of a chain must be those of its stored result, which package filter tests against the definitions.
func TestFiltersShowWhatProcessComputes(t *testing.T) {
	t.Parallel()
	source := sourceOf(volume.Uint8, testSize, 1, blobs(volume.Vec{}))
	check := func(t *testing.T, dev device.Device, text string, high float64, budget int64, modes ...scene.Mode) {
		chain, err := filter.Parse(text)
		if err != nil {
			t.Fatal(err)
		}
		result, err := filter.Open(cpu.Open(), readerOf(source), chain, filter.Options{Floats: true})
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { result.Close() })
		stored, filtering := open(t, cpu.Open(), result, Options{}), open(t, dev, source, Options{DeviceCache: budget})
		for _, mode := range modes {
			view := viewOf(testSize, mode, "gray")
			view.Scene.Channels[0].Window, view.Scene.Plane.Target = [2]float64{0, high}, scene.Point{55, 20, 1}
			want := finish(t, stored, view)
			requireContent(t, text, want)
			view.Scene.Filter = scene.Preview(text)
			if worst, _ := difference(finish(t, filtering, view), want); worst > 2 {
				t.Errorf("%s in %s: a pixel is off by %d", text, mode, worst)
			}
		}
	}
	devicetest.Each(t, func(t *testing.T, dev device.Device) {
		check(t, dev, "median+gaussian:0.8+edges", 12, 0, scene.Slice)
	})
	check(t, cpu.Open(), "gaussian:2+threshold:20,70+gaussian:1", 1, 0, scene.Slice, scene.MIP)
	check(t, cpu.Open(), "gaussian:5", 90, 12<<20, scene.Slice, scene.MIP) // too wide for this cache's tiles
}

func TestComponentsHaveAColourEach(t *testing.T) {
	// Two bars that are joined far from the slice, and one that is not.
	source := sourceOf(volume.Uint8, testSize, 1, func(p volume.Vec, _ int) float64 {
		inBar, inBridge := p[0]%20 < 5 && p[0] > 10, p[2] == 66 && p[0] > 20 && p[0] < 40
		if inBar || inBridge {
			return 50
		}
		return 0
	})
	view := viewOf(testSize, scene.Slice, "gray")
	view.Scene.Filter, view.Scene.Plane.Zoom = scene.Preview("components:50,50"), 1
	picture := finish(t, open(t, cpu.Open(), source, Options{}), view)
	at := func(x int) color.RGBA { return picture.RGBAAt(x-37+view.Width/2, 20) }
	if black := at(30); at(22) != at(42) || at(22) == at(62) || at(22) == black || at(62) == black {
		t.Errorf("the bars are %v, %v and %v on %v", at(22), at(42), at(62), black)
	}
}
