package layer

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/edit/coherence"
	"voxview/internal/scene"
	"voxview/internal/volume"
)

// Edit is writes that are undone together, such as a stroke or a filter's run. Several may go on at once.
type Edit struct {
	layer *Layer
	// steps are its write-backs so far. The layer's mutex guards them.
	steps []step
}

type step struct {
	id            volume.ChunkID
	before, after extent
}

// Edit starts an edit.
func (l *Layer) Edit() *Edit { return &Edit{layer: l} }

// Undo puts back the voxels that the edit changed, except those that have changed again since. If it fails or is
// cancelled, another call goes on.
func (e *Edit) Undo(ctx context.Context) error {
	l := e.layer
	l.mutex.Lock()
	err := l.cache.FlushAll()
	l.mutex.Unlock()
	before, after := make([]uint32, l.brick.Count()), make([]uint32, l.brick.Count())
	for more := true; more && err == nil; {
		if err = ctx.Err(); err == nil {
			more, err = e.undoStep(before, after)
		}
	}
	return err
}

func (e *Edit) undoStep(before, after []uint32) (more bool, err error) {
	l, b := e.layer, e.layer.backing
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if len(e.steps) == 0 {
		return false, nil
	}
	last := e.steps[len(e.steps)-1]
	if err := l.cache.Flush(last.id); err != nil {
		return false, err
	}
	if b.extents[last.id] == last.after {
		b.extents[last.id] = last.before
	} else {
		if err := errors.Join(b.decode(last.before, before), b.decode(last.after, after), b.Load(last.id, l.spare)); err != nil {
			return false, err
		}
		coherence.Merge(before, after, l.spare)
		if err := b.Save(last.id, before, nil); err != nil {
			return false, err
		}
	}
	e.steps = e.steps[:len(e.steps)-1]
	l.cache.Changed(last.id)
	l.changed(last.id, l.inside(last.id), true)
	return true, nil
}

// MaxRadius is that of the largest brush.
const MaxRadius = 128

// Stroke is a straight piece of a brush's path.
type Stroke struct {
	From, To scene.Point
	Time     int
	// Radius is in the voxel's shortest edges. The voxel under the brush is always painted.
	Radius float64
	// Flat keeps the stroke within its slice across Axis.
	Flat bool
	Axis int
	// Label is 0 for the eraser.
	Label uint32
}

// Paint draws a stroke on the host.
func (e *Edit) Paint(s Stroke) error {
	l := e.layer
	info := l.Source().Info()
	shape, radius := scene.Shape(info.VoxelShape()), min(s.Radius, MaxRadius)
	// Dabs close enough to leave no scallops, each of which touches few bricks.
	from, path := shape.Physical(s.From), r3.Sub(shape.Physical(s.To), shape.Physical(s.From))
	dabs := min(math.Ceil(r3.Norm(path)/max(radius/4, 0.5)), 1<<14)
	for dab := 0.0; dab <= dabs; dab++ {
		centre := shape.Voxel(r3.Add(from, r3.Scale(dab/max(dabs, 1), path)))
		var box volume.Box
		for axis, at := range centre {
			reach := math.Floor(radius / shape[axis])
			if centre[axis] = math.Round(at); s.Flat && axis == s.Axis {
				reach = 0
			}
			box.Min[axis], box.Max[axis] = int(centre[axis]-reach), int(centre[axis]+reach)+1
		}
		err := e.onHost(volume.Region{Time: s.Time, Box: box.Intersect(info.Levels[0].Bounds())}, s.Label == 0, func(at volume.Vec, row []uint32) {
			y, z := (float64(at[1])-centre[1])*shape[1], (float64(at[2])-centre[2])*shape[2]
			for i := range row {
				if x := (float64(at[0]+i) - centre[0]) * shape[0]; x*x+y*y+z*z <= radius*radius {
					row[i] = s.Label
				}
			}
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// onHost passes each row of a region to change. If that only erases, bricks that were never written are left out.
func (e *Edit) onHost(region volume.Region, erases bool, change func(start volume.Vec, row []uint32)) error {
	l := e.layer
	if region.Box.Empty() {
		return nil
	}
	for index := range region.Box.Blocks(l.brick).Cells() {
		id, brick := volume.ChunkID{Index: index, Channel: region.Channel, Time: region.Time}, volume.Block(index, l.brick)
		if erases && !l.index.has(id) {
			continue
		}
		part := brick.Intersect(region.Box)
		err := l.write(coherence.Host, e, id, part, func(slot int) error {
			starts := part
			starts.Max[0] = starts.Min[0] + 1
			for start := range starts.Cells() {
				change(start, l.host.slots[slot][l.brick.Index(start.Sub(brick.Min)):][:part.Size()[0]])
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}
