package omezarr

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"voxview/internal/base/atomicfile"
	"voxview/internal/format/zarr"
	"voxview/internal/store"
)

// job is the content of zarr.UnfinishedFile.
type job struct {
	Version int `json:"version"`
	// Identity is a hash of what is being written, and from what.
	Identity string `json:"identity"`
	// Clearing says that an earlier store is still being removed.
	Clearing bool `json:"clearing,omitempty"`
}

// Begin starts a store, or takes up an unfinished one with the same layout and origin. Origin is any text that changes
// whenever the voxels to be written do. Replace allows removing another Zarr store, finished or not, but never a
// folder of other things. Several processes may begin the same store at once, if none of them replaces.
func Begin(ctx context.Context, folder store.Location, layout Layout, origin string, replace bool) (*Writer, error) {
	if _, ok := folder.Store.(store.Writable); !ok {
		return nil, fmt.Errorf("%v: %w", folder, store.ErrReadOnly)
	}
	identity, err := layout.identity(origin)
	if err != nil {
		return nil, err
	}
	w := &Writer{folder, layout, job{Version: zarr.AdditionsVersion, Identity: identity}}
	if err := removeFile(ctx, folder, replace); err != nil {
		return nil, err
	}
	// Listing comes first: whatever another process has put here, its job file was there before.
	entries, err := list(ctx, folder)
	if err != nil {
		return nil, err
	}
	found, unfinished, err := w.readJob(ctx)
	if err != nil {
		return nil, err
	}
	isZarr := slices.ContainsFunc(entries, func(entry store.Entry) bool { return slices.Contains(metadataNames, entry.Name) })
	switch {
	case found == w.job:
		return w, nil
	case !unfinished && len(entries) == 0:
		return w, w.putJob(ctx, w.job)
	case !unfinished && !isZarr:
		return nil, fmt.Errorf("%v: it exists already and is not a Zarr store, so not even --force replaces it; choose another name", folder)
	case !replace && unfinished && !found.Clearing:
		return nil, fmt.Errorf("%v: it is unfinished, but the source or the options have changed since; add --force to start again", folder)
	case !replace:
		return nil, fmt.Errorf("%v: %w", folder, atomicfile.ErrExists)
	}
	if err := w.clear(ctx, entries); err != nil {
		return nil, err
	}
	return w, w.putJob(ctx, w.job)
}

func (l Layout) identity(origin string) (string, error) {
	hash := sha256.New()
	fmt.Fprintf(hash, "%q %v", origin, l.Shards)
	for _, document := range l.documents(nil) {
		text, err := document.text()
		if err != nil {
			return "", err
		}
		hash.Write(text)
	}
	return fmt.Sprintf("%x", hash.Sum(nil)), nil
}

func (w *Writer) jobFile() store.Location { return w.folder.Join(zarr.UnfinishedFile) }

func (w *Writer) readJob(ctx context.Context) (content job, exists bool, err error) {
	text, err := w.jobFile().ReadAll(ctx, nil, 1<<20)
	if errors.Is(err, store.ErrNotFound) {
		return job{}, false, nil
	}
	_ = json.Unmarshal(text, &content) // a damaged file is some other job's
	return content, true, err
}

func (w *Writer) putJob(ctx context.Context, content job) error {
	text, err := json.Marshal(content)
	if err != nil {
		return err
	}
	return w.jobFile().Put(ctx, text)
}

// removeFile deals with a file that has the folder's name.
func removeFile(ctx context.Context, folder store.Location, replace bool) error {
	switch attributes, err := folder.Stat(ctx); {
	case errors.Is(err, store.ErrNotFound) || err == nil && attributes.IsDir:
		return nil
	case err != nil:
		return err
	case !replace:
		return fmt.Errorf("%v: %w", folder, atomicfile.ErrExists)
	}
	return folder.Delete(ctx)
}

func list(ctx context.Context, folder store.Location) ([]store.Entry, error) {
	entries, err := folder.List(ctx)
	if errors.Is(err, store.ErrNotFound) {
		return nil, nil
	}
	return slices.DeleteFunc(entries, func(entry store.Entry) bool { return atomicfile.IsPartial(entry.Name) }), err
}

// clear removes metadata before chunks, since an array that has lost some chunks reads as complete.
func (w *Writer) clear(ctx context.Context, entries []store.Entry) error {
	if err := w.putJob(ctx, job{Version: zarr.AdditionsVersion, Clearing: true}); err != nil {
		return err
	}
	if err := removeMetadata(ctx, w.folder); err != nil {
		return err
	}
	for _, entry := range entries {
		child := w.folder.Join(entry.Name)
		if entry.Name == zarr.UnfinishedFile {
			continue
		}
		if entry.IsDir && !isLink(child) {
			if err := removeMetadata(ctx, child); err != nil {
				return err
			}
		}
		if err := child.DeleteAll(ctx); err != nil {
			return err
		}
	}
	return nil
}

// isLink reports whether a location is a symbolic link, whose target is not the store's to change.
func isLink(location store.Location) bool {
	_, onDisk := location.Store.(store.Disk)
	_, err := os.Readlink(location.String())
	return onDisk && err == nil
}

func removeMetadata(ctx context.Context, folder store.Location) error {
	for _, name := range metadataNames {
		if err := folder.Join(name).Delete(ctx); err != nil {
			return err
		}
	}
	return nil
}

// Finish writes the metadata. Every shard of every level must have been written.
func (w *Writer) Finish(ctx context.Context) error {
	// A folder that was removed meanwhile comes back with the next shard, and what it has lost would read as zeros.
	if found, _, err := w.readJob(ctx); found != w.job {
		return cmp.Or(err, fmt.Errorf("%v: another process has removed, replaced or finished it", w.folder))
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
	if w.layout.Zarr == 2 {
		if err := w.folder.Join(doneFolder).DeleteAll(ctx); err != nil {
			return err
		}
	}
	return w.jobFile().Delete(ctx)
}

// removePartials removes what killed processes left half written. Only a disk has such files.
func removePartials(folder store.Location) error {
	if _, onDisk := folder.Store.(store.Disk); !onDisk {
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
