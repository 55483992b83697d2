package viewer_test

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"image"
	"math"
	"strings"
	"testing"

	"voxview/internal/hostcache"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/scene"
	"voxview/internal/session/devices"
	"voxview/internal/viewer"
	"voxview/internal/volume"
	"voxview/internal/volume/volumetest"
)

// terraces is a volume whose values rise along x from an offset, by 8 every four voxels. Where y is below 8 it has the
// value noData instead, unless that is 0.
func terraces(dtype volume.DType, offset, noData float64) *volumetest.Memory {
	source := volumetest.Random(1, dtype, volume.Vec{32, 32, 32}, 1, 1, volumetest.Chunks(32, 32, 32))
	for p := range source.Info().Levels[0].Bounds().Cells() {
		value := offset + float64(p[0]/4*8)
		if p[1] < 8 && noData != 0 {
			value = noData
		}
		bits := uint64(int64(value))
		switch dtype {
		case volume.Float32:
			bits = uint64(math.Float32bits(float32(value)))
		case volume.Float64:
			bits = math.Float64bits(value)
		}
		copy(source.From(p, 0, 0), binary.LittleEndian.AppendUint64(nil, bits)[:dtype.Size()])
	}
	return source
}

// drawWith renders a volume in a mode and through a chain, with each channel's settings.
func drawWith(t *testing.T, source volume.Source, mode scene.Mode, chain string, channels ...scene.Channel) *image.RGBA {
	t.Helper()
	dev, err := devices.Open("cpu")
	if err != nil {
		t.Fatal(err)
	}
	defer dev.Close()
	v, err := viewer.New(dev, voxels.NewReader(source, hostcache.New(64<<20)), viewer.Options{DeviceCache: 128 << 20})
	if err != nil {
		t.Fatal(err)
	}
	defer v.Close()
	for i := range channels {
		channel := &channels[i]
		channel.Visible, channel.Colormap, channel.Opacity = true, cmp.Or(channel.Colormap, "gray"), 0.1
	}
	picture, err := v.Render(t.Context(), viewer.View{Width: 32, Height: 32, Scene: scene.Scene{
		Mode: mode, Filter: scene.Preview(chain), Channels: channels, Nearest: true,
		Plane:  scene.Plane{Axis: 2, Target: scene.Point{15.5, 15.5, 16}, Zoom: 1},
		Camera: scene.Camera{Eye: scene.Point{15.5, 15.5, -60}, Target: scene.Point{15.5, 15.5, 16}, Up: scene.Point{0, -1, 0}, FOV: 24, Orthographic: true},
	}})
	if err != nil {
		t.Fatal(err)
	}
	return picture
}

func TestALargeOffsetChangesNoPicture(t *testing.T) {
	offsets := map[volume.DType]float64{volume.Int32: -2e9, volume.Uint32: 4e9, volume.Int64: 1e15, volume.Float64: 1e12}
	for _, test := range []struct {
		mode scene.Mode
		// chain has a %f for a threshold, and window is that of the result. Without one, it is that of the values.
		chain  string
		window [2]float64
	}{
		{mode: scene.Slice},
		{mode: scene.DVR},
		{mode: scene.Slice, chain: "median+gaussian:1"},
		{mode: scene.MIP, chain: "gaussian:4"}, // too wide for the processor, so it is streamed
		{scene.Slice, "edges", [2]float64{0, 4}},
		{scene.MIP, "gaussian:3+edges", [2]float64{0, 4}},
		{scene.Slice, "gaussian:1+threshold:%f,1e30", [2]float64{0, 1}},
	} {
		draw := func(dtype volume.DType, offset float64) *image.RGBA {
			values := [2]float64{offset, offset + 56}
			channel := scene.Channel{Window: cmp.Or(test.window, values), Baseline: scene.BaselineFor(values)}
			chain := strings.ReplaceAll(test.chain, "%f", fmt.Sprintf("%f", offset+28))
			return drawWith(t, terraces(dtype, offset, 0), test.mode, chain, channel)
		}
		want := draw(volume.Float32, 0)
		if want.RGBAAt(1, 16) == want.RGBAAt(20, 16) {
			t.Fatalf("%+v: the picture without an offset is flat", test)
		}
		for dtype, offset := range offsets {
			for i, got := range draw(dtype, offset).Pix {
				if math.Abs(float64(got)-float64(want.Pix[i])) > 2 {
					t.Errorf("%+v, %v from %g: byte %d is %d, want %d", test, dtype, offset, i, got, want.Pix[i])
					break
				}
			}
		}
	}
}

func TestAStreamedPreviewGivesEachChannelItsOwnBaseline(t *testing.T) {
	offsets, colours := []float64{0, 1e12, -3e10}, []string{"#ff0000", "#00ff00", "#0000ff"}
	source := volumetest.Random(1, volume.Float64, volume.Vec{32, 32, 32}, len(offsets), 1, volumetest.Chunks(32, 32, 32))
	var channels []scene.Channel
	for c, offset := range offsets {
		copy(source.From(volume.Vec{}, c, 0), terraces(volume.Float64, offset, 0).Data)
		values := [2]float64{offset, offset + 56}
		channels = append(channels, scene.Channel{Window: values, Baseline: scene.BaselineFor(values), Colormap: colours[c]})
	}
	picture := drawWith(t, source, scene.MIP, "gaussian:4", channels...)
	if picture.RGBAAt(8, 16).R == picture.RGBAAt(20, 16).R {
		t.Fatal("the channel without an offset is flat")
	}
	for x := range 32 {
		pixel := picture.RGBAAt(x, 16)
		if max(pixel.R, pixel.G, pixel.B)-min(pixel.R, pixel.G, pixel.B) > 2 {
			t.Fatalf("pixel %d is %v, though the channels differ only in their offsets", x, pixel)
		}
	}
}

func TestHighNoDataIsEmptyUnlessTheWindowReachesIt(t *testing.T) {
	for _, source := range []*volumetest.Memory{terraces(volume.Uint16, 0, 65535), terraces(volume.Float32, 0, math.MaxFloat32)} {
		for _, mode := range []scene.Mode{scene.Slice, scene.MIP} {
			channel := scene.Channel{Window: [2]float64{0, 56}, NoDataAbove: 300}
			picture := drawWith(t, source, mode, "", channel)
			if outside, inside := picture.RGBAAt(30, 3).R, picture.RGBAAt(30, 20).R; outside != 0 || inside != 255 {
				t.Errorf("%v in %s: no-data is %d and the brightest data %d", source.Info().DType, mode, outside, inside)
			}
			channel.Window[1] = 65535
			if got := drawWith(t, source, mode, "", channel).RGBAAt(30, 3).R; got != 255 {
				t.Errorf("%v in %s: a window that reaches the value shows it as %d", source.Info().DType, mode, got)
			}
		}
	}
}
