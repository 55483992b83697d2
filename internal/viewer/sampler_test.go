package viewer

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/device"
	"voxview/internal/device/cpu"
	"voxview/internal/scene"
	"voxview/internal/session/devices/devicetest"
	"voxview/internal/volume"
	"voxview/internal/volume/volumetest"
)

// magnified looks at a corner where bricks meet, with voxels from three pixels wide to less than two.
func magnified(s *scene.Scene) {
	s.Camera.Target, s.Camera.Eye, s.Camera.FOV = scene.Point{32, 32, 20}, scene.Point{120, -40, 70}, 8
}

func TestMagnifiedViewsMatchTheReference(t *testing.T) {
	oracle := tabulated(testSize, 1, blobs(testSize))
	for _, dtype := range []volume.DType{volume.Uint8, volume.Uint16, volume.Float32} {
		t.Run(dtype.String(), func(t *testing.T) {
			checkCases(t, devicetest.EachCPU, sourceOf(dtype, testSize, 1, oracle.values), oracle,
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

// headings are eyes from which rays run up and down each axis, and one on a diagonal, where the main axis differs from
// pixel to pixel.
var headings = []scene.Point{{150, -20, 60}, {-90, 32.2, 20}, {10, 160, 65}, {70, -90, 5}, {60, 20, 150}, {40, 70, -90}, {112, -48, 100}}

// Noise shows any voxel that is taken from the wrong place, which smooth data would hide.
func noiseOf(dtype volume.DType, size volume.Vec, channels int) *volumetest.Memory {
	return sourceOf(dtype, size, channels, func(p volume.Vec, channel int) float64 {
		return float64(uint32(size.Index(p)+1+channel*size.Count()) * 2654435761 >> 9 % 101)
	})
}

// On planes, the maximum along a ray is that of its bilinear samples, which the test works out by itself.
func TestAProjectionSamplesTheVoxelPlanes(t *testing.T) {
	t.Parallel()
	size := volume.Vec{45, 40, 37}
	for _, dtype := range []volume.DType{volume.Uint8, volume.Uint16, volume.Float32} {
		oracle := tabulated(size, 1, func(p volume.Vec, _ int) float64 { return float64(uint32(size.Index(p)+1) * 2654435761 >> 9 % 101) })
		devicetest.EachCPU(t, func(t *testing.T, dev device.Device) {
			v := open(t, dev, sourceOf(dtype, size, 1, oracle.values), Options{})
			for _, eye := range headings[:6] {
				view := viewOf(size, scene.MIP, "gray")
				view.Scene.Camera.Eye, view.Scene.Camera.FOV, view.Scene.Step = eye, 12, 1
				got, wrong := finish(t, v, view), 0
				requireContent(t, "the noise", got)
				for p := range (volume.Box{Max: volume.Vec{view.Width, view.Height, 1}}).Cells() {
					if math.Abs(float64(got.RGBAAt(p[0], p[1]).G)-255*oracle.maximumOnPlanes(view, p[0], p[1])) > 1 {
						wrong++
					}
				}
				// A sample within rounding of the volume's wall may fall on either side.
				if wrong > 5 {
					t.Errorf("%v from %v: %d pixels are wrong", dtype, eye, wrong)
				}
			}
		})
	}
}

func (r reference) maximumOnPlanes(view View, x, y int) (highest float64) {
	projection := view.Scene.Projection(r.shape, view.Width, view.Height)
	start := projection.Unproject(float64(x)+0.5, float64(y)+0.5, 0)
	along := r3.Sub(projection.Unproject(float64(x)+0.5, float64(y)+0.5, 1), start)
	from, perDepth, axis := r.shape.Voxel(start), r.shape.Voxel(along), 0
	for other := range 3 {
		if math.Abs(perDepth[other]) > math.Abs(perDepth[axis]) {
			axis = other
		}
	}
	for plane := range r.size[axis] {
		at := r3.Add(start, r3.Scale((float64(plane)-from[axis])/perDepth[axis], along))
		if r.shows(&view.Scene, at) {
			highest = max(highest, r.intensity(&view.Scene, r.shape.Voxel(at), 0))
		}
	}
	return highest
}

// Packets differ in width, and so in what they skip together. That must not show.
func TestInstructionSetsAgreeOnNoise(t *testing.T) {
	t.Parallel()
	sets := cpu.InstructionSets()
	if len(sets) == 1 {
		t.Skip("this processor has one instruction set")
	}
	for _, dtype := range []volume.DType{volume.Uint8, volume.Uint16, volume.Float32} {
		noise := noiseOf(dtype, testSize, 2)
		fastest, portable := open(t, cpu.New(sets[0], 2), noise, Options{}), open(t, cpu.New(sets[len(sets)-1], 2), noise, Options{})
		for i, eye := range headings {
			for j, mode := range []scene.Mode{scene.MIP, scene.DVR} {
				view := viewOf(testSize, mode, "gray", "ice")
				s := &view.Scene
				s.Camera.Eye, s.Camera.FOV = eye, []float64{8, 30, 60}[(i+j)%3]
				s.Step, s.Shading = []float64{1, 2, 0.3, 0}[(i+j)%4], i%2 == 0
				s.Channels[0].Window, s.Channels[0].Opacity = [2]float64{0, 150}, 0.03
				s.Channels[1].Window, s.Channels[1].Visible = [2]float64{90, 200}, i%3 == 0
				want := finish(t, portable, view)
				requireContent(t, "the noise", want)
				if _, decibels := difference(finish(t, fastest, view), want); decibels < 54 {
					t.Errorf("%v in %s from %v: %.1f dB", dtype, mode, eye, decibels)
				}
			}
		}
	}
}

func TestAProjectionShowsAThinSheetWithoutRipples(t *testing.T) {
	t.Parallel()
	for axis := range 3 {
		// The sheet is on a seam between bricks.
		sheet := sourceOf(volume.Uint8, testSize, 1, func(p volume.Vec, _ int) float64 {
			if p[axis] == 32 {
				return 200
			}
			return 0
		})
		devicetest.Each(t, func(t *testing.T, dev device.Device) {
			v := open(t, dev, sheet, Options{})
			for _, eye := range []scene.Point{{150, -40, 110}, {-50, 160, -30}, {100, 110, 170}} {
				view := viewOf(testSize, scene.MIP, "gray")
				s := &view.Scene
				s.Camera.Eye, s.Camera.Target, s.Camera.FOV = eye, scene.Point{32, 32, 32}, 3
				s.Step, s.Channels[0].Window = 0, [2]float64{0, 255}
				picture := finish(t, v, view)
				for p := range (volume.Box{Max: volume.Vec{view.Width, view.Height, 1}}).Cells() {
					if got := picture.RGBAAt(p[0], p[1]).G; got < 199 || got > 200 {
						t.Fatalf("a sheet across axis %d from %v: pixel %d,%d is %d, want 200", axis, eye, p[0], p[1], got)
					}
				}
			}
		})
	}
}

// From the centre of a ball of fog, every ray passes as much of it, whichever its main axis is.
func TestMainAxesMeetWithoutASeam(t *testing.T) {
	t.Parallel()
	size, centre := volume.Vec{70, 70, 70}, scene.Point{34.3, 35.1, 33.8}
	fog := sourceOf(volume.Uint16, size, 1, func(p volume.Vec, _ int) float64 {
		radius := math.Hypot(math.Hypot(float64(p[0])-centre[0], float64(p[1])-centre[1]), float64(p[2])-centre[2])
		offShell := (radius - 20) / 5
		return 1000 * math.Exp(-offShell*offShell)
	})
	devicetest.Each(t, func(t *testing.T, dev device.Device) {
		v := open(t, dev, fog, Options{})
		for _, opacity := range []float64{0.02, 0.3} {
			view := viewOf(size, scene.DVR, "gray")
			s := &view.Scene
			s.Camera.Eye, s.Camera.Target, s.Camera.FOV, s.Step = centre, scene.Point{60, 60, 60}, 100, 1
			s.Channels[0].Window, s.Channels[0].Opacity = [2]float64{0, 1000}, opacity
			picture := finish(t, v, view)
			requireContent(t, "the fog", picture)
			darkest, brightest := uint8(255), uint8(0)
			for p := range (volume.Box{Max: volume.Vec{view.Width, view.Height, 1}}).Cells() {
				grey := picture.RGBAAt(p[0], p[1]).G
				darkest, brightest = min(darkest, grey), max(brightest, grey)
			}
			if brightest-darkest > 2 {
				t.Errorf("at opacity %g, pixels run from %d to %d", opacity, darkest, brightest)
			}
		}
	})
}

func TestEightChannelsMatchTheReference(t *testing.T) {
	size := volume.Vec{40, 37, 35}
	oracle := tabulated(size, 8, blobs(size))
	colors := []string{"#400000", "#004000", "#000040", "#202000", "#002020", "#200020", "#301008", "#081030"}
	checkCases(t, devicetest.Each, sourceOf(volume.Uint8, size, 8, oracle.values), oracle,
		newCase("dvr", 40, viewOf(size, scene.DVR, colors...), nil),
		newCase("mip", 42, viewOf(size, scene.MIP, colors...), func(s *scene.Scene) { s.Step = 1 }),
	)
}

// Lanes that wait for a brick cross it later, in other company, and must come to the same sums.
func TestTheCacheDoesNotShowInMagnifiedViews(t *testing.T) {
	t.Parallel()
	size := volume.Vec{640, 70, 67}
	noise := noiseOf(volume.Uint8, size, 1)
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
