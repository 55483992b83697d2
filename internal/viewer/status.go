package viewer

import (
	"cmp"
	"fmt"
)

// report brings the status up to date, and tells the listener if there is anything new.
func (e *engine) report() {
	v := e.viewer
	status := Status{Device: e.device.Info().Name, Err: e.broken}
	if e.broken == nil {
		e.describe(&status)
	}
	v.mutex.Lock()
	status.Finished = status.Finished && v.orders.shown == nil
	before := v.status
	if status.Level < 0 {
		status.Level = before.Level
	}
	v.status = status
	v.mutex.Unlock()

	changed := status.Finished != before.Finished || (status.Err == nil) != (before.Err == nil) ||
		(status.Loading == 0) != (before.Loading == 0)
	if v.options.Notify != nil && (e.noteworthy || changed) {
		v.options.Notify()
	}
	e.noteworthy = false
}

func (e *engine) describe(status *Status) {
	t := &e.traffic
	status.Waited = e.waited
	status.Level, status.Finished = -1, true
	for i := range MaxPanes {
		p := &e.panes[i]
		status.Err, status.Finished = cmp.Or(status.Err, p.err), status.Finished && p.finished() && p.err == nil
		if level, ok := p.image.finestLevel(); ok && p.image.stage != unused && (status.Level < 0 || level < status.Level) {
			status.Level = level
		}
	}
	if status.Finished {
		t.err = nil
	}
	status.Err = cmp.Or(status.Err, t.err)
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
