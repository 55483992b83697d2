package viewer

import (
	"cmp"
	"fmt"
	"slices"

	"voxview/internal/scene"
	"voxview/internal/volume"
)

// mostDamaged bounds the places that a pane reports.
const mostDamaged = 256

// report brings the status up to date, and tells the listener if there is anything new.
func (e *engine) report() {
	v := e.viewer
	status := Status{Err: e.broken}
	if e.broken == nil {
		e.describe(&status)
	}
	v.mutex.Lock()
	status.Finished = status.Finished && v.orders.shown == nil
	before := v.status
	status.Device = before.Device
	if status.Level < 0 {
		status.Level = before.Level
	}
	v.status = status
	v.mutex.Unlock()

	changed := status.Finished != before.Finished || (status.Err == nil) != (before.Err == nil) ||
		(status.Loading == 0) != (before.Loading == 0) || !slices.EqualFunc(status.Damaged[:], before.Damaged[:], slices.Equal)
	if v.options.Notify != nil && (e.noteworthy || changed) {
		v.options.Notify()
	}
	e.noteworthy = false
}

func (e *engine) describe(status *Status) {
	t := &e.traffic
	status.Waited, status.Spent, status.Overhead = e.waited, e.spent, e.cache.Overhead()
	status.Level, status.Finished = -1, true
	for i := range MaxPanes {
		p := &e.panes[i]
		status.Err, status.Finished = cmp.Or(status.Err, p.err), status.Finished && p.finished() && p.err == nil
		if level, ok := p.image.finestLevel(); ok && p.image.stage != unused && (status.Level < 0 || level < status.Level) {
			status.Level = level
		}
	}
	if len(t.failures) > 0 && !status.Finished {
		status.Err = cmp.Or(status.Err, t.failures[0].Err)
		for i := range MaxPanes {
			status.Damaged[i] = e.damaged(&e.panes[i])
		}
	}
	status.Loading, status.FrameTime = t.stats.Pending+e.processor.Pending(), e.frameTime
	status.Bricks, status.Pages, status.Missed, status.Loader = t.report.Pools[imagePool], t.report.Pages, t.report.Missed, t.stats
	for i, shape := range e.config.Pools {
		// A pool loses a few slots to the shape of its textures, which is not worth a word.
		if slots := t.report.Pools[i].Size; slots > 0 && slots < shape.Slots*9/10 {
			status.Notice = fmt.Sprintf("the device had room for only %d of the cache's %d MiB",
				slots*shape.SlotBytes()>>20, shape.Slots*shape.SlotBytes()>>20)
		}
	}
}

// damaged returns the places of the failed bricks that a pane is waiting for, as it shows them or through a filter.
func (e *engine) damaged(p *pane) (places []scene.Crop) {
	for pic := range p.pictures {
		seen := map[scene.Crop]bool{}
		for _, layer := range pic.exact.Layers() {
			held := e.spaces.bySpace[layer.Space]
			for _, failure := range e.traffic.failures {
				key := failure.Key
				if !pic.working() || key.Space != cmp.Or(held.input, held).space || !pic.exact.Covers(key.Level, key.Index) {
					continue
				}
				level := held.source.levels[key.Level]
				place := placeOf(level, volume.Block(key.Index, key.Space.Shape.Core()).Intersect(level.Bounds()))
				if !seen[place] && len(places) < mostDamaged {
					seen[place], places = true, append(places, place)
				}
			}
		}
	}
	return places
}

// placeOf is the outer corners of some of a level's voxels, in the scene.
func placeOf(level volume.Level, box volume.Box) (place scene.Crop) {
	for axis := range 3 {
		place.Min[axis] = level.Offset[axis] + (float64(box.Min[axis])-0.5)*level.Scale[axis]
		place.Max[axis] = level.Offset[axis] + (float64(box.Max[axis])-0.5)*level.Scale[axis]
	}
	return place
}
