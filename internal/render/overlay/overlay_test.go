package overlay

import (
	"image"
	"testing"

	"voxview/internal/render/draw2d"
	"voxview/internal/scene"
	"voxview/internal/volume"
)

func cube(spacing [3]float64, hasUnit [3]bool) *volume.Info {
	level := volume.NewLevel(volume.Vec{100, 100, 100}, [3]float64{1, 1, 1}, volume.ChunkShape{})
	return &volume.Info{Levels: []volume.Level{level}, Spacing: spacing, HasUnit: hasUnit}
}

func TestDistance(t *testing.T) {
	all, inPlane := [3]bool{true, true, true}, [3]bool{true, true}
	for want, test := range map[string]struct {
		info *volume.Info
		to   scene.Point
	}{
		"5 voxels":  {cube([3]float64{}, [3]bool{}), scene.Point{3, 4, 0}},
		"1 voxel":   {cube([3]float64{1, 1, 1}, [3]bool{}), scene.Point{0, 0, 1}},
		"10 units":  {cube([3]float64{2, 2, 8}, [3]bool{}), scene.Point{3, 0, 1}},
		"5 µm":      {cube([3]float64{0.5, 0.5, 4}, all), scene.Point{6, 0, 1}},
		"1.234 mm":  {cube([3]float64{1234, 2000, 2000}, all), scene.Point{1, 0, 0}},
		"40 nm":     {cube([3]float64{0.004, 0.004, 0.04}, all), scene.Point{0, 0, 1}},
		"2.5 Å":     {cube([3]float64{1.25e-4, 1.25e-4, 1.25e-4}, all), scene.Point{0, 2, 0}},
		"2.5 µm":    {cube([3]float64{0.5, 0.5}, inPlane), scene.Point{3, 4, 0}},
		"13 voxels": {cube([3]float64{0.5, 0.5}, inPlane), scene.Point{5, 0, 12}},
	} {
		if got := Distance(test.info, scene.Point{}, test.to); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func drawn(info *volume.Info, s *scene.Scene, options Options, scale float64) *image.RGBA {
	picture := image.NewRGBA(image.Rect(0, 0, int(800*scale), int(600*scale)))
	canvas := draw2d.NewCanvas(picture.Rect.Max, scale)
	On(canvas, picture.Rect, info, s).Draw(options)
	canvas.Draw(picture)
	return picture
}

func TestScaleBarHasItsStatedLength(t *testing.T) {
	// At 3 pixels per voxel of 0.5 µm, 20 µm are 120 pixels and 50 µm are 300.
	s := &scene.Scene{Mode: scene.Slice, Plane: scene.Plane{Axis: 2, Zoom: 3}}
	for scale, want := range map[float64]int{1: 120, 2: 300} {
		picture := drawn(cube([3]float64{0.5, 0.5, 2}, [3]bool{true, true, true}), s, Options{ScaleBar: true}, scale)
		length := 0
		for x := range picture.Rect.Dx() {
			if picture.RGBAAt(x, int(581.5*scale)).R > 200 {
				length++
			}
		}
		if length != want {
			t.Errorf("at scale %g the bar is %d pixels long, want %d", scale, length, want)
		}
	}
}

func TestBoxFromInsideShowsOnlyWhatIsAhead(t *testing.T) {
	camera := scene.Camera{Eye: scene.Point{49.5, 49.5, 49.5}, Target: scene.Point{49.5, 99.5, 49.5}, Up: scene.Point{0, 0, 1}, FOV: 126.87}
	picture := drawn(cube([3]float64{}, [3]bool{}), &scene.Scene{Mode: scene.MIP, Camera: camera}, Options{Box: true}, 1)
	// The far face spans half the picture's height, and four edges run outwards from its corners.
	for at, want := range map[image.Point]bool{{400, 150}: true, {250, 300}: true, {650, 550}: true, {400, 300}: false, {450, 350}: false} {
		if got := picture.RGBAAt(at.X, at.Y).A > 0; got != want {
			t.Errorf("a line at %v: %v, want %v", at, got, want)
		}
	}
}
