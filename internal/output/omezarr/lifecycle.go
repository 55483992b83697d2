package omezarr

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"voxview/internal/base/atomicfile"
	"voxview/internal/store"
)

// notesFolder holds what the writers of an unfinished store leave for the process that finishes it.
const notesFolder = ".voxview-notes"

// Options say how a store is begun.
type Options struct {
	// Origin is any text that changes whenever the voxels to be written do.
	Origin string
	// Replace allows replacing a file or another Zarr store, finished or not, but never a folder of other things. What
	// is replaced stays as it is until Finish.
	Replace bool
	// Shared says that other processes may be writing the same store, so that none of it may be removed.
	Shared bool
}

// Begin starts a store, or takes up an unfinished one with the same layout and origin. Several processes may begin the
// same store at once.
func Begin(ctx context.Context, folder store.Location, layout Layout, options Options) (*Writer, error) {
	if _, ok := folder.Store.(store.Writable); !ok {
		return nil, fmt.Errorf("%v: %w", folder, store.ErrReadOnly)
	}
	identity, err := layout.identity(options.Origin)
	if err != nil {
		return nil, err
	}
	w := &Writer{folder: folder, destination: folder, layout: layout, job: job{Version: jobVersion, Identity: identity}}
	attributes, err := folder.Stat(ctx)
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return nil, err
	}
	if err == nil && !attributes.IsDir {
		w.job.Beside = true
		return w, w.beginReplacement(ctx, options)
	}
	found, err := inspect(ctx, folder)
	if err != nil {
		return nil, err
	}
	switch {
	case found.job == w.job:
		return w, nil
	case found.job.Swap != "":
		return w, w.resumeSwap(ctx, found.job, options)
	case found.isEmpty():
		return w, putJob(ctx, folder, w.job)
	case !found.unfinished && !found.hasMetadata():
		return nil, fmt.Errorf("%v: it exists already and is not a Zarr store, so not even --force replaces it; choose another name", folder)
	case found.job.Version != 0 && found.job.Version != jobVersion && !options.Replace:
		return nil, fmt.Errorf("%v: it was left unfinished by another version of voxview; finish it with that, or add --force to start again", folder)
	case found.unfinished && !options.Replace:
		return nil, fmt.Errorf("%v: it is unfinished, but the source or the options have changed since; add --force to start again", folder)
	}
	return w, w.beginReplacement(ctx, options)
}

// contents are what a folder holds.
type contents struct {
	entries []store.Entry
	// unfinished says that there is a job file, and job is what it holds.
	unfinished bool
	job        job
}

func inspect(ctx context.Context, folder store.Location) (found contents, err error) {
	// Listing comes first: whatever another process has put here, its job file was there before.
	if found.entries, err = list(ctx, folder); err != nil {
		return found, err
	}
	found.job, found.unfinished, err = readJob(ctx, folder)
	return found, err
}

// isEmpty passes over a staging folder, which stays behind when a user empties a store with rm *.
func (c contents) isEmpty() bool {
	return !c.unfinished && !slices.ContainsFunc(c.entries, func(entry store.Entry) bool { return entry.Name != stagingName })
}

func (c contents) hasMetadata() bool {
	return slices.ContainsFunc(c.entries, func(entry store.Entry) bool { return slices.Contains(metadataNames, entry.Name) })
}

func list(ctx context.Context, folder store.Location) ([]store.Entry, error) {
	entries, err := folder.List(ctx)
	if errors.Is(err, store.ErrNotFound) {
		return nil, nil
	}
	return slices.DeleteFunc(entries, func(entry store.Entry) bool { return atomicfile.IsPartial(entry.Name) }), err
}

// Folder is where shards are written: the store's own folder, or that of a replacement in the making.
func (w *Writer) Folder() store.Location { return w.folder }

// Finished reports whether Begin found nothing left to do but a swap, and has completed that.
func (w *Writer) Finished() bool { return w.finished }

// PutNote keeps some bytes with the unfinished store, for EachNote in this process or another.
func (w *Writer) PutNote(ctx context.Context, note []byte) error {
	return w.folder.Join(notesFolder, rand.Text()).Put(ctx, note)
}

// EachNote reads the notes of every process that has written to the store.
func (w *Writer) EachNote(ctx context.Context, use func(note []byte) error) error {
	entries, err := list(ctx, w.folder.Join(notesFolder))
	if err != nil {
		return err
	}
	for _, entry := range entries {
		note, err := w.folder.Join(notesFolder, entry.Name).ReadAll(ctx, nil, maxObjectBytes)
		if err != nil {
			return err
		}
		if err := use(note); err != nil {
			return err
		}
	}
	return nil
}

// Invalidate marks what has been written as wrong, so that no process resumes or finishes it.
func (w *Writer) Invalidate(ctx context.Context) error {
	if err := w.checkJob(ctx); err != nil {
		return err
	}
	return putJob(ctx, w.folder, job{Version: jobVersion})
}

// checkJob fails unless the folder is still this writer's. A folder that was removed meanwhile comes back with the next
// shard, and what it has lost would read as zeros.
func (w *Writer) checkJob(ctx context.Context) error {
	found, _, err := readJob(ctx, w.folder)
	if err == nil && found != w.job {
		err = fmt.Errorf("%v: another process has removed, replaced or finished it", w.destination)
	}
	return err
}

// Finish writes the metadata, and gives a replacement its place. Every shard of every level must have been written.
func (w *Writer) Finish(ctx context.Context) error {
	if err := w.checkJob(ctx); err != nil {
		return err
	}
	ranges, err := w.channelRanges(ctx)
	if err != nil {
		return err
	}
	if err := removePartials(w.folder); err != nil {
		return err
	}
	if err := Describe(ctx, w.folder, w.layout, ranges); err != nil {
		return err
	}
	for _, name := range []string{doneFolder, notesFolder} {
		if err := w.folder.Join(name).DeleteAll(ctx); err != nil {
			return err
		}
	}
	if w.isReplacement() {
		return w.replace(ctx)
	}
	// A replacement of this store may have been begun and given up while it was unfinished.
	if err := stagingRoot(w.folder, false).DeleteAll(ctx); err != nil {
		return err
	}
	return jobFile(w.folder).Delete(ctx)
}

// removePartials removes what killed processes left half written. Only a disk has such files.
func removePartials(folder store.Location) error {
	if !isOnDisk(folder) {
		return nil
	}
	// The separator makes the walk enter a folder that is a symbolic link.
	return filepath.WalkDir(folder.String()+string(filepath.Separator), func(name string, entry fs.DirEntry, err error) error {
		if err == nil && atomicfile.IsPartial(entry.Name()) {
			return os.Remove(name)
		}
		return err
	})
}

func isOnDisk(location store.Location) bool {
	_, onDisk := location.Store.(store.Disk)
	return onDisk
}
