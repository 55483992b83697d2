package navigate

import (
	"testing"

	"voxview/internal/scene"
	"voxview/internal/volume"
)

func TestInSight(t *testing.T) {
	whole := volume.Box{Max: volume.Vec{1000, 1000, 1000}}
	space := Space{Size: whole.Max, Shape: scene.Shape{1, 1, 1}, Width: 100, Height: 100}
	// From the middle, a view of 20° reaches 88 voxels to each side at the far face.
	camera := scene.Camera{Eye: scene.Point{500, 500, 500}, Target: scene.Point{500, 500, 600}, Up: scene.Point{0, 1, 0}, FOV: 20}
	visible := volume.Box{Min: volume.Vec{413, 413, 501}, Max: volume.Vec{588, 588, 1000}}
	if got := space.InSight(camera, whole); got.Union(visible) != got || got.Intersect(visible.Grow(volume.Vec{50, 50, 50})) != got {
		t.Errorf("it sees %v, want a little more than %v", got, visible)
	}
	camera.Eye[2], camera.Target[2] = 2000, 3000
	if got := space.InSight(camera, whole); !got.Empty() {
		t.Errorf("looking away, it sees %v", got)
	}
}
