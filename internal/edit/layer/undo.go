package layer

import (
	"context"
	"errors"
	"slices"

	"voxview/internal/edit/coherence"
	"voxview/internal/volume"
)

// Undo puts back the voxels that the edit changed, except those that have changed again since. If it fails or is
// cancelled, another call goes on.
func (e *Edit) Undo(ctx context.Context) error {
	l := e.layer
	if err := l.flushDirty(); err != nil {
		return err
	}
	for {
		if err := ctx.Err(); err != nil {
			return err
		}
		done, err := e.undoStep()
		if done || err != nil {
			return err
		}
	}
}

func (e *Edit) undoStep() (done bool, err error) {
	l, b := e.layer, e.layer.backing
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if len(e.steps) == 0 {
		e.yielded = nil
		l.ids.withdraw(e)
		return true, nil
	}
	at := len(e.steps) - 1
	last := e.steps[at]
	if err := l.flush(last.id); err != nil {
		return false, err
	}
	undone := b.extents[last.id]
	if err := l.revert(last); err != nil {
		return false, err
	}
	e.steps = slices.Delete(e.steps, at, at+1)
	for _, run := range e.concurrentEdits() {
		err = errors.Join(err, run.uncover(last.id, undone))
	}
	l.compareWithSaved(last.id)
	l.cache.Changed(last.id)
	l.changed(last.id, l.inside(last.id))
	return false, err
}

// revert takes a step back in the scratch file.
func (l *Layer) revert(s step) error {
	b := l.backing
	if b.extents[s.id] == s.after {
		b.extents[s.id] = s.before
		return nil
	}
	before, after := make([]uint32, l.chunk.Count()), make([]uint32, l.chunk.Count())
	if err := errors.Join(b.scratch.decode(s.before, before), b.scratch.decode(s.after, after), b.Load(s.id, l.spare)); err != nil {
		return err
	}
	coherence.Merge(before, after, l.spare)
	return b.Save(s.id, before, nil)
}

// uncover writes the labels that a run yielded to a stroke which has just been undone, so that the stroke leaves no
// hole whichever of the two came first. Undone is the chunk as it was with the stroke.
func (e *Edit) uncover(id volume.ChunkID, undone extent) error {
	l, b := e.layer, e.layer.backing
	yielded, ok := e.yielded[id]
	if !ok {
		return nil
	}
	labels, withStroke, voxels := make([]uint32, l.chunk.Count()), make([]uint32, l.chunk.Count()), l.spare
	if err := errors.Join(b.scratch.decode(yielded, labels), b.scratch.decode(undone, withStroke), b.Load(id, voxels)); err != nil {
		return err
	}
	for i, label := range labels {
		if label != 0 && voxels[i] != withStroke[i] && l.ids.replaceable(voxels[i]) {
			voxels[i] = label
		}
	}
	return b.Save(id, voxels, e)
}
