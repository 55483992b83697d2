package session

import (
	"context"
	"slices"

	"voxview/internal/edit/layer"
)

// step is what one undo takes back.
type step struct {
	name string
	edit *layer.Edit
}

// beginJob starts a job's edit. Its step goes before a stroke that is under way, since that stroke will lie over it.
func (w *Work) beginJob(name string, to ShownLayer) *layer.Edit {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	at := len(w.history)
	if at > 0 && w.history[at-1].edit == w.openStroke {
		at--
	}
	edit := to.Edit()
	w.history = slices.Insert(w.history, at, step{name, edit})
	w.abandoned = false
	return edit
}

// Last is the name of the step that Undo would take back, or "".
func (w *Work) Last() string { return w.lastStep().name }

func (w *Work) lastStep() step {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if len(w.history) == 0 {
		return step{}
	}
	return w.history[len(w.history)-1]
}

// Undo takes back the last step, which must have been ended.
func (w *Work) Undo(ctx context.Context) error {
	last := w.lastStep()
	if last.edit == nil {
		return nil
	}
	<-w.Painted()
	if err := last.edit.Undo(ctx); err != nil {
		return err
	}
	w.mutex.Lock()
	defer w.mutex.Unlock()
	w.history = slices.DeleteFunc(w.history, func(other step) bool { return other == last })
	return nil
}
