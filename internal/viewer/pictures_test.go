package viewer

import (
	"image"
	"math"
	"testing"

	"voxview/internal/device"
	"voxview/internal/scene"
	"voxview/internal/session/devices/devicetest"
	"voxview/internal/volume"
)

var testSize = volume.Vec{75, 70, 67}

type pictureCase struct {
	name     string
	view     View
	decibels float64
	want     *image.RGBA
}

func newCase(name string, decibels float64, view View, change func(*scene.Scene)) pictureCase {
	view.Scene = view.Scene.Clone()
	if change != nil {
		change(&view.Scene)
	}
	return pictureCase{name: name, view: view, decibels: decibels}
}

func checkCases(t *testing.T, each func(*testing.T, func(*testing.T, device.Device)), source volume.Source, oracle reference, cases ...pictureCase) {
	t.Parallel()
	for i := range cases {
		cases[i].want = oracle.draw(cases[i].view)
		requireContent(t, cases[i].name, cases[i].want)
	}
	each(t, func(t *testing.T, dev device.Device) {
		v := open(t, dev, source, Options{})
		for _, c := range cases {
			if worst, decibels := difference(finish(t, v, c.view), c.want); decibels < c.decibels {
				t.Errorf("%s: %.1f dB, with a pixel off by %d; want %g dB", c.name, decibels, worst, c.decibels)
			}
		}
	})
}

func TestEachModeMatchesTheReference(t *testing.T) {
	oracle := tabulated(testSize, 1, blobs(testSize))
	dvr, mip, slice := viewOf(testSize, scene.DVR, "gray"), viewOf(testSize, scene.MIP, "gray"), viewOf(testSize, scene.Slice, "gray")
	checkCases(t, devicetest.EachBuild, sourceOf(volume.Uint8, testSize, 1, oracle.values), oracle,
		newCase("dvr", 44, dvr, nil),
		newCase("dvr at a longer step", 40, dvr, func(s *scene.Scene) { s.Step = 1 }),
		newCase("dvr from inside", 42, dvr, func(s *scene.Scene) { s.Camera.Eye, s.Camera.FOV = scene.Point{50, 20, 40}, 70 }),
		newCase("dvr along an axis", 44, dvr, func(s *scene.Scene) { s.Camera.Eye, s.Camera.Orthographic = scene.Point{37, -150, 33}, true }),
		newCase("dvr cropped and clipped", 36, dvr, func(s *scene.Scene) {
			s.Crop, s.Clip = &scene.Crop{Min: scene.Point{5, 0, 3}, Max: scene.Point{66, 70, 55}}, &scene.Clip{Point: scene.Point{55, 10, 30}, Normal: scene.Point{-1, 2, 0}}
		}),
		newCase("dvr with a curve and a map", 38, viewOf(testSize, scene.DVR, "viridis"), func(s *scene.Scene) {
			s.Channels[0].Curve = []scene.CurvePoint{{S: 0.1}, {S: 0.4, Share: 1}, {S: 0.8}}
		}),
		newCase("mip", 44, mip, nil),
		newCase("mip of an inverted window", 40, mip, func(s *scene.Scene) {
			s.Channels[0].Window, s.Crop, s.Camera.FOV = [2]float64{100, -60}, &scene.Crop{Min: scene.Point{0, 0, 12}, Max: scene.Point{75, 70, 16}}, 4
			s.Camera.Target, s.Camera.Eye, s.Camera.Up = scene.Point{37, 35, 14}, scene.Point{37, 35, 400}, scene.Point{0, 1, 0}
		}),
		newCase("iso", 24, viewOf(testSize, scene.Iso, "gray"), nil),
		newCase("slice", 55, slice, nil),
		newCase("slice between planes", 55, slice, func(s *scene.Scene) { s.Plane.Target = scene.Point{31.7, 53.2, 15.4} }),
		newCase("slice across x", 55, slice, func(s *scene.Scene) { s.Plane.Axis, s.Plane.Swap, s.Plane.FlipDown = 0, true, true }),
		newCase("slice across y, nearest", 55, slice, func(s *scene.Scene) { s.Plane.Axis, s.Plane.Target[1], s.Nearest = 1, 40.3, true }),
		newCase("oblique slice", 44, slice, func(s *scene.Scene) { s.Plane.Tilt = [2]float64{20, -35} }),
		newCase("slab", 44, slice, func(s *scene.Scene) { s.Plane.Thickness = 12 }),
	)
}

func TestChannelsAddUp(t *testing.T) {
	oracle := tabulated(testSize, 3, blobs(testSize))
	checkCases(t, devicetest.EachBuild, sourceOf(volume.Uint16, testSize, 3, oracle.values), oracle,
		newCase("dvr", 42, viewOf(testSize, scene.DVR, "red", "green", "#2080ff"), nil),
		newCase("mip", 42, viewOf(testSize, scene.MIP, "red", "green", "ice"), nil),
		newCase("slice", 50, viewOf(testSize, scene.Slice, "magenta", "green", "blue"), nil),
	)
}

func TestEveryTypeDrawsAlike(t *testing.T) {
	size := volume.Vec{40, 37, 35}
	for _, dtype := range []volume.DType{volume.Int8, volume.Int16, volume.Uint32, volume.Int32, volume.Uint64, volume.Int64, volume.Float32, volume.Float64} {
		t.Run(dtype.String(), func(t *testing.T) {
			offset := -50.0
			if dtype == volume.Uint32 || dtype == volume.Uint64 {
				offset = 70000
			}
			oracle := tabulated(size, 1, blobs(size))
			source := sourceOf(dtype, size, 1, func(p volume.Vec, c int) float64 { return oracle.values(p, c) + offset })
			source.Description.Slope, source.Description.Intercept = 1, -offset
			checkCases(t, devicetest.Each, source, oracle, newCase("mip", 42, viewOf(size, scene.MIP, "gray"), nil))
		})
	}
}

func TestThinAndAnisotropicVolumes(t *testing.T) {
	for name, size := range map[string]volume.Vec{"plane": {300, 140, 1}, "stack": {140, 90, 3}, "voxel": {1, 1, 1}} {
		t.Run(name, func(t *testing.T) {
			oracle := tabulated(size, 1, func(p volume.Vec, c int) float64 {
				return 30 + 0.7*blobs(size)(p, c) - math.Mod(0.7*blobs(size)(p, c), 1)
			})
			oracle.shape = scene.Shape{1, 1.5, 9}
			source := sourceOf(volume.Uint8, size, 1, oracle.values)
			source.Description.Spacing = [3]float64{2, 3, 18}
			checkCases(t, devicetest.Each, source, oracle,
				newCase("slice", 50, viewOf(size, scene.Slice, "gray"), func(s *scene.Scene) { s.Plane.Zoom = 47 / float64(size[0]) }),
				newCase("mip", 30, viewOf(size, scene.MIP, "gray"), func(s *scene.Scene) {
					s.Step, s.Camera.Up, s.Camera.Orthographic = 0.1, scene.Point{0, 1, 0}, true
					s.Camera.Eye = scene.Point{s.Camera.Target[0], s.Camera.Target[1], s.Camera.Target[2] + 0.6 + float64(size[0])/5}
				}),
			)
		})
	}
}

func TestMissingValuesAreNotDrawn(t *testing.T) {
	oracle := tabulated(testSize, 1, func(p volume.Vec, c int) float64 {
		if p[0] >= 30 && p[1] < 36 {
			return math.NaN()
		}
		return 60
	})
	checkCases(t, devicetest.Each, sourceOf(volume.Float32, testSize, 1, oracle.values), oracle,
		newCase("slice", 55, viewOf(testSize, scene.Slice, "gray"), func(s *scene.Scene) { s.Nearest = true }),
		newCase("dvr", 32, viewOf(testSize, scene.DVR, "gray"), nil),
	)
}

func TestEdgesMatchSobel(t *testing.T) {
	plain := tabulated(testSize, 1, func(p volume.Vec, c int) float64 { return blobs(volume.Vec{})(p, c) - 40 })
	filter := func(s *scene.Scene) { s.Filter, s.Channels[0].Window = scene.Preview("edges"), [2]float64{1, 16} }
	slice := viewOf(testSize, scene.Slice, "gray")
	checkCases(t, devicetest.EachPath, sourceOf(volume.Int16, testSize, 1, plain.values), tabulated(testSize, 1, plain.edges),
		newCase("mip", 34, viewOf(testSize, scene.MIP, "gray"), filter),
		newCase("slice at the border", 55, slice, func(s *scene.Scene) { filter(s); s.Plane.Target = scene.Point{60, 60, 66} }),
		newCase("slice across y", 55, slice, func(s *scene.Scene) { filter(s); s.Plane.Axis, s.Plane.Target[1] = 1, 31.5 }),
	)
}
