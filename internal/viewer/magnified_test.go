package viewer

import (
	"math"
	"testing"

	"voxview/internal/device/cpu"
	"voxview/internal/scene"
	"voxview/internal/session/devices/devicetest"
	"voxview/internal/volume"
)

// magnified looks at a corner where bricks meet, with voxels from three pixels wide to less than two.
func magnified(s *scene.Scene) {
	s.Camera.Target, s.Camera.Eye, s.Camera.FOV = scene.Point{32, 32, 20}, scene.Point{120, -40, 70}, 8
}

// AVX-512 marches such views in step, with a sampler of its own for each format.
func TestMagnifiedViewsMatchTheBook(t *testing.T) {
	book := tabulated(testSize, 1, blobs(testSize))
	for _, dtype := range []volume.DType{volume.Uint8, volume.Uint16, volume.Float32} {
		t.Run(dtype.String(), func(t *testing.T) {
			checkCases(t, devicetest.EachCPU, sourceOf(dtype, testSize, 1, book.values), book,
				newCase("dvr", 46, viewOf(testSize, scene.DVR, "gray"), magnified),
				newCase("dvr with a map", 44, viewOf(testSize, scene.DVR, "ice"), magnified),
				newCase("mip", 46, viewOf(testSize, scene.MIP, "gray"), magnified),
				newCase("mip of an inverted window", 46, viewOf(testSize, scene.MIP, "gray"), func(s *scene.Scene) {
					s.Camera = scene.Camera{Eye: scene.Point{37, 35, 400}, Target: scene.Point{37, 35, 14}, Up: scene.Point{0, 1, 0}, FOV: 2.5, Orthographic: true}
					s.Channels[0].Window, s.Crop = [2]float64{100, -60}, &scene.Crop{Min: scene.Point{0, 0, 11.8}, Max: scene.Point{75, 70, 16}}
				}),
			)
		})
	}
}

// Noise shows any voxel that is taken from the wrong place, which smooth data would hide.
func TestInstructionSetsAgreeOnMagnifiedNoise(t *testing.T) {
	t.Parallel()
	for _, dtype := range []volume.DType{volume.Uint8, volume.Uint16, volume.Float32} {
		noise := sourceOf(dtype, testSize, 1, func(p volume.Vec, _ int) float64 { return float64(uint32(testSize.Index(p)+1) * 2654435761 >> 9 % 101) })
		sets := cpu.InstructionSets()
		fastest, portable := open(t, cpu.New(sets[0], 2), noise, Options{}), open(t, cpu.New(sets[len(sets)-1], 2), noise, Options{})
		for i, eye := range []scene.Point{{120, -40, 70}, {-70, 32.2, 20}, {30, 140, 25}, {40, 20, -90}} {
			view := viewOf(testSize, []scene.Mode{scene.MIP, scene.DVR}[i%2], "gray")
			magnified(&view.Scene)
			view.Scene.Camera.Eye, view.Scene.Step, view.Scene.Channels[0].Opacity = eye, []float64{1, 2, 0.3, 0}[i], 0.03
			view.Scene.Channels[0].Window = [2]float64{0, 150}
			want := finish(t, portable, view)
			requireContent(t, "the noise", want)
			if worst, _ := difference(finish(t, fastest, view), want); worst > 1 {
				t.Errorf("%v from %v: a pixel is off by %d", dtype, eye, worst)
			}
		}
	}
}

// Rays in step light their samples in runs of their own, and with gradients from cubes.
func TestInstructionSetsAgreeOnMagnifiedLighting(t *testing.T) {
	t.Parallel()
	for _, dtype := range []volume.DType{volume.Uint8, volume.Uint16, volume.Float32} {
		ripples := sourceOf(dtype, testSize, 1, func(p volume.Vec, _ int) float64 {
			return math.Round(55 + 15*(math.Sin(float64(p[0])/2)+math.Sin(float64(p[1])/3)+math.Sin(float64(p[2])/2.5)))
		})
		sets := cpu.InstructionSets()
		fastest, portable := open(t, cpu.New(sets[0], 2), ripples, Options{}), open(t, cpu.New(sets[len(sets)-1], 2), ripples, Options{})
		for i, opacity := range []float64{1, 0.2, 0.03} {
			view := viewOf(testSize, scene.DVR, []string{"gray", "ice"}[i%2])
			magnified(&view.Scene)
			view.Scene.Channels[0].Window, view.Scene.Channels[0].Opacity = [2]float64{55, 80}, opacity
			unlit := finish(t, portable, view)
			view.Scene.Shading = true
			want := finish(t, portable, view)
			_, lighting := difference(unlit, want)
			if _, decibels := difference(finish(t, fastest, view), want); decibels < 40 || lighting > 25 {
				t.Errorf("%v at opacity %g: %.1f dB, where no lighting gives %.1f", dtype, opacity, decibels, lighting)
			}
		}
	}
}

// Lanes that wait for a brick cross it in another party, and must come to the same sums.
func TestTheCacheDoesNotShowInMagnifiedViews(t *testing.T) {
	t.Parallel()
	size := volume.Vec{640, 70, 67}
	noise := sourceOf(volume.Uint8, size, 1, func(p volume.Vec, _ int) float64 { return float64(uint32(size.Index(p)+1) * 2654435761 >> 9 % 101) })
	dev := cpu.New(cpu.InstructionSets()[0], 2)
	roomy, tight := open(t, dev, noise, Options{}), open(t, dev, noise, Options{DeviceCache: 4 << 20})
	for _, mode := range []scene.Mode{scene.DVR, scene.MIP} {
		view := viewOf(size, mode, "gray")
		s := &view.Scene
		s.Camera.Eye, s.Camera.Target, s.Camera.FOV, s.Shading = scene.Point{-900, 5, 60}, scene.Point{320, 32, 32}, 0.7, true
		s.Channels[0].Window, s.Channels[0].Opacity = [2]float64{40, 110}, 0.03
		finish(t, roomy, view)
		want := finish(t, roomy, view)
		requireContent(t, "the noise", want)
		if worst, _ := difference(finish(t, tight, view), want); worst > 0 {
			t.Errorf("%s: a pixel is off by %d", mode, worst)
		}
	}
}
