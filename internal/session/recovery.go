package session

import (
	"context"
	"errors"
	"time"

	"voxview/internal/edit/journal"
)

// A crash loses the work of at most checkpointInterval, or of that and maxDirtyAge while a stroke or a job is under way.
// Their writes are left on their owners that long because writing them back costs a compression each time, and releases
// them early.
const (
	checkpointInterval = time.Second
	maxDirtyAge        = 4 * time.Second
)

// keepJournal makes checkpoints of a layer until ctx ends. It warns once for each run of failures.
func (w *Work) keepJournal(ctx context.Context, shown ShownLayer) {
	ticks := time.NewTicker(checkpointInterval)
	defer ticks.Stop()
	lastComplete, failing := time.Now(), false
	for {
		select {
		case <-ticks.C:
		case <-ctx.Done():
			return
		}
		all := !shown.Editing() || time.Since(lastComplete) >= maxDirtyAge
		if all {
			lastComplete = time.Now()
		}
		err := shown.Checkpoint(all)
		if err != nil && !failing {
			w.warn("A crash would lose your unsaved work, so save it soon. Its journal cannot be written: %v", err)
		}
		failing = err != nil
	}
}

// Preserve puts all unsaved work in the journals, or removes them if it has been abandoned. It does not use the window,
// and any goroutine may call it.
func (w *Work) Preserve() (err error) {
	<-w.Painted()
	w.mutex.Lock()
	abandoned := w.abandoned
	w.mutex.Unlock()
	for _, shown := range w.layers() {
		if abandoned {
			err = errors.Join(err, shown.DropJournal())
		} else {
			err = errors.Join(err, shown.Checkpoint(true))
		}
	}
	return err
}

// KeepsJournals is false without a state folder.
func (w *Work) KeepsJournals() bool { return w.session.opener.StateFolder != "" }

// Abandon says that the user does not want the unsaved work back after closing. Another edit takes that back.
func (w *Work) Abandon() {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	w.abandoned = true
}

func (w *Work) claimOrphans() {
	w.orphans = map[layerKind][]*journal.Orphan{}
	for _, shown := range w.layers() {
		orphans, err := shown.Orphans()
		if err != nil {
			w.warn("Unsaved work from an earlier run, if there is any, cannot be read: %v", err)
		}
		if len(orphans) > 0 {
			w.orphans[shown.kind] = orphans
		}
	}
}

func (w *Work) takeOrphans(kind layerKind) []*journal.Orphan {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	orphans := w.orphans[kind]
	delete(w.orphans, kind)
	return orphans
}

func (w *Work) releaseOrphans() {
	for _, kind := range []layerKind{labelsKind, valuesKind} {
		for _, orphan := range w.takeOrphans(kind) {
			orphan.Release()
		}
	}
}

// CanRecover reports whether windows that have gone left unsaved work on this dataset.
func (w *Work) CanRecover() bool {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	return len(w.orphans) > 0
}

// Recovery says what Recover has brought back.
type Recovery struct {
	Labels, Values bool
	// Written is when the latest of it was made.
	Written time.Time
}

// Recover brings that work back as unsaved edits. It is no step of the history, where one undo too many would lose it.
// With an error, the Recovery has what could be read.
func (w *Work) Recover(ctx context.Context, progress func(fraction float64)) (recovery Recovery, err error) {
	for _, shown := range w.layers() {
		written, failure := w.recoverLayer(ctx, shown, progress)
		err = errors.Join(err, failure)
		if written.IsZero() {
			continue
		}
		if shown.kind == labelsKind {
			recovery.Labels = true
		} else {
			recovery.Values = true
		}
		if written.After(recovery.Written) {
			recovery.Written = written
		}
	}
	return recovery, err
}

// recoverLayer returns when the latest work that it brought back was written, or the zero time if there was none.
func (w *Work) recoverLayer(ctx context.Context, shown ShownLayer, progress func(fraction float64)) (written time.Time, err error) {
	edit := shown.Edit()
	for _, orphan := range w.takeOrphans(shown.kind) {
		changed, failure := edit.Recover(ctx, orphan, progress)
		err = errors.Join(err, failure)
		if changed {
			written = orphan.Written
		}
	}
	edit.End()
	if written.IsZero() {
		// The store has it all, as after a crash at the very end of a save. Undoing leaves the layer saved.
		err = errors.Join(err, edit.Undo(ctx))
	} else {
		w.mutex.Lock()
		w.recovered = append(w.recovered, edit)
		w.mutex.Unlock()
	}
	_ = shown.Checkpoint(true) // keepJournal reports a failure that lasts
	return written, err
}

// HasRecovered reports whether there is recovered work that has been neither saved nor discarded.
func (w *Work) HasRecovered() bool {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	return len(w.recovered) > 0
}

// DiscardRecovered takes back what Recover brought, and keeps what has been done since. That can no longer be undone,
// since undoing it would bring back the recovered voxels beneath it.
func (w *Work) DiscardRecovered(ctx context.Context) error {
	<-w.Painted()
	w.mutex.Lock()
	edits := w.recovered
	w.history = nil
	w.mutex.Unlock()
	for _, edit := range edits {
		if err := edit.Undo(ctx); err != nil {
			return err
		}
	}
	w.mutex.Lock()
	w.recovered = nil
	w.mutex.Unlock()
	return w.Preserve()
}
