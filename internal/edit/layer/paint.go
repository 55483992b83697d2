package layer

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/edit/coherence"
	"voxview/internal/scene"
	"voxview/internal/volume"
)

const (
	// MaxRadius is that of the largest brush.
	MaxRadius = 128
	maxDabs   = 1 << 14
)

// Segment is a straight piece of a brush's path.
type Segment struct {
	From, To scene.Point
	Time     int
	// Radius is in the voxel's shortest edges. The voxel under the brush is always painted.
	Radius float64
	// Flat keeps the segment within its slice across Axis.
	Flat bool
	Axis int
	// Label is 0 for the eraser.
	Label uint32
}

// Paint draws a segment on the host.
func (e *Edit) Paint(s Segment) error {
	l := e.layer
	e.acquire(coherence.Host)
	l.mutex.Lock()
	l.ids.notePainted(s.Label)
	info := l.info
	l.mutex.Unlock()

	s.Radius = min(s.Radius, MaxRadius)
	shape := scene.Shape(info.VoxelShape())
	from := shape.Physical(s.From)
	path := r3.Sub(shape.Physical(s.To), from)
	// Round dabs a quarter of their radius apart make a smooth edge.
	dabs := min(math.Ceil(r3.Norm(path)/max(s.Radius/4, 0.5)), maxDabs)
	for dab := 0.0; dab <= dabs; dab++ {
		centre := shape.Voxel(r3.Add(from, r3.Scale(dab/max(dabs, 1), path)))
		if err := e.dab(s, centre, info); err != nil {
			return err
		}
	}
	return nil
}

// dab paints a ball, or a disc, around the voxel nearest to a point.
func (e *Edit) dab(s Segment, centre scene.Point, info *volume.Info) error {
	shape := info.VoxelShape()
	var box volume.Box
	for axis := range centre {
		centre[axis] = math.Round(centre[axis])
		reach := math.Floor(s.Radius / shape[axis])
		if s.Flat && axis == s.Axis {
			reach = 0
		}
		box.Min[axis] = int(centre[axis] - reach)
		box.Max[axis] = int(centre[axis]+reach) + 1
	}
	region := volume.Region{Time: s.Time, Box: box.Intersect(info.Levels[0].Bounds())}
	return e.onHost(region, s.Label == 0, func(start volume.Vec, row []uint32) {
		y := (float64(start[1]) - centre[1]) * shape[1]
		z := (float64(start[2]) - centre[2]) * shape[2]
		for i := range row {
			x := (float64(start[0]+i) - centre[0]) * shape[0]
			if x*x+y*y+z*z <= s.Radius*s.Radius {
				row[i] = s.Label
			}
		}
	})
}
