package convert

import (
	"context"
)

// recordSource keeps, with the unfinished store, the versions of the remote objects that have been read. It comes before
// each shard is written, so that even a killed process leaves the finishing one able to check all that went into it.
func (j *Job) recordSource(ctx context.Context) error {
	if j.options.Source == nil {
		return nil
	}
	// Versions that another tile has taken may be this tile's too, so it waits until they are stored.
	j.recording.Lock()
	defer j.recording.Unlock()
	if j.recordErr != nil {
		return j.recordErr
	}
	versions, err := j.options.Source.TakeVersions()
	if err == nil && versions != nil {
		err = j.writer.PutNote(ctx, versions)
	}
	j.recordErr = err
	return err
}

// checkSource returns snapshot.ErrChanged if the source has changed, and otherwise the error of the writing. A process
// that is about to finish the store also checks what the others read.
func (j *Job) checkSource(ctx context.Context, writeErr error, finishing bool) error {
	source := j.options.Source
	if writeErr != nil {
		return source.Cause(ctx, writeErr)
	}
	if err := source.Check(ctx); err != nil || !finishing {
		return err
	}
	return j.writer.EachNote(ctx, func(versions []byte) error { return source.CheckVersions(ctx, versions) })
}
