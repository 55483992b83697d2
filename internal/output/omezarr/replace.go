package omezarr

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"voxview/internal/base/atomicfile"
	"voxview/internal/base/parallel"
	"voxview/internal/format/zarr"
	"voxview/internal/store"
)

// A store that replaces another is written to a hidden staging folder inside it, which is on the same file system or
// under the same access rules, and which readers of the old store pass over. Once the new store is whole, the two are
// exchanged in one step where the system can do that. Elsewhere they are swapped in steps that the job file records, so
// that the next Begin completes a swap that was cut short.

const (
	stagingName = ".voxview-replacement"
	// maxObjectBytes is far above the largest shard.
	maxObjectBytes = 2 << 30
	// parallelCopies bounds the memory of a swap in a bucket, where each copy holds a whole shard.
	parallelCopies = 4
)

// swapStep is how far a swap has come. Either step can be repeated.
type swapStep string

const (
	removingOld swapStep = "removing-old"
	movingNew   swapStep = "moving-new"
)

// validIdentity keeps a damaged job file from naming a staging folder elsewhere.
var validIdentity = regexp.MustCompile(`^[0-9a-f]{64}$`)

func stagingRoot(destination store.Location, beside bool) store.Location {
	if beside {
		return destination.Dir().Join("." + destination.Base() + stagingName)
	}
	return destination.Join(stagingName)
}

// stagingFolder is named for its job, so that processes of different jobs never write to the same one.
func stagingFolder(destination store.Location, j job) store.Location {
	return stagingRoot(destination, j.Beside).Join(j.Identity[:16])
}

func (w *Writer) isReplacement() bool { return w.folder.Key != w.destination.Key }

// beginReplacement directs the writer to its staging folder, and starts or resumes that.
func (w *Writer) beginReplacement(ctx context.Context, options Options) error {
	if !options.Replace {
		return fmt.Errorf("%v: %w", w.destination, atomicfile.ErrExists)
	}
	w.folder = stagingFolder(w.destination, w.job)
	found, err := inspect(ctx, w.folder)
	switch {
	case err != nil:
		return err
	case found.job == w.job:
		return nil
	case options.Shared && !found.isEmpty():
		return fmt.Errorf("%v: an earlier replacement cannot be resumed; remove this folder, and start the parts again", w.folder)
	case !options.Shared:
		// Replacements that were given up only take room.
		if err := w.folder.Dir().DeleteAll(ctx); err != nil {
			return err
		}
	}
	return putJob(ctx, w.folder, w.job)
}

// resumeSwap completes a swap that was cut short. If that was another job's, its store is then in this one's way.
func (w *Writer) resumeSwap(ctx context.Context, interrupted job, options Options) error {
	if options.Shared {
		return fmt.Errorf("%v: it was being replaced; run that command again without --part to complete it", w.destination)
	}
	staged, err := w.isStaged(ctx, interrupted)
	if err != nil {
		return err
	}
	if !staged {
		return w.beginReplacement(ctx, options)
	}
	if err := swap(ctx, w.destination, interrupted); err != nil {
		return err
	}
	if interrupted.Identity != w.job.Identity {
		return w.beginReplacement(ctx, options)
	}
	w.finished = true
	return nil
}

// isStaged reports whether the staging folder that a swap needs is still there.
func (w *Writer) isStaged(ctx context.Context, interrupted job) (bool, error) {
	if !validIdentity.MatchString(interrupted.Identity) {
		return false, nil
	}
	_, exists, err := readJob(ctx, stagingFolder(w.destination, interrupted))
	return exists, err
}

// replace puts the finished staging folder in the destination's place.
func (w *Writer) replace(ctx context.Context) error {
	if isOnDisk(w.destination) {
		exchanged, err := w.exchange(ctx)
		if exchanged || err != nil {
			return err
		}
	}
	if w.job.Beside {
		if err := w.destination.Delete(ctx); err != nil {
			return err
		}
	}
	swapping := w.job
	swapping.Swap = removingOld
	if err := putJob(ctx, w.destination, swapping); err != nil {
		return err
	}
	return swap(ctx, w.destination, swapping)
}

// exchange replaces the destination in one step. Where the system cannot, it leaves all as it was.
func (w *Writer) exchange(ctx context.Context) (exchanged bool, err error) {
	target := w.destination.Canonical()
	old, err := os.Stat(target)
	if err != nil {
		return false, err
	}
	if holdsWorkingFolder(target) { // the user's shell would be left in a folder that is gone
		return false, nil
	}
	outside := filepath.Join(filepath.Dir(target), "."+filepath.Base(target)+".voxview-exchange")
	movedOut := os.RemoveAll(outside) == nil && os.Rename(w.folder.String(), outside) == nil
	if !movedOut { // the destination is a mount point, or its parent is not the user's to change
		return false, nil
	}
	if old.IsDir() {
		_ = os.Chmod(outside, old.Mode()) // not every file system has permissions
	}
	if err := jobFile(store.OnDisk(outside)).Delete(context.WithoutCancel(ctx)); err != nil {
		return false, err
	}
	if atomicfile.Exchange(outside, target) != nil {
		if err := os.Rename(outside, w.folder.String()); err != nil {
			return false, err
		}
		return false, putJob(context.WithoutCancel(ctx), w.folder, w.job)
	}
	if err := atomicfile.SyncFolder(filepath.Dir(target)); err != nil {
		return true, err
	}
	if err := os.RemoveAll(outside); err != nil {
		return true, fmt.Errorf("%v is complete, but what it replaced is left in %s: %w", w.destination, outside, err)
	}
	return true, os.RemoveAll(w.folder.Dir().String())
}

func holdsWorkingFolder(folder string) bool {
	relative, err := filepath.Rel(folder, store.OnDisk(".").Canonical())
	return err == nil && filepath.IsLocal(relative)
}

// swap carries out the steps that are left. The destination's job file says which, and keeps readers out meanwhile.
func swap(ctx context.Context, destination store.Location, j job) error {
	staging := stagingFolder(destination, j)
	if j.Swap == removingOld {
		if err := removeOld(ctx, destination); err != nil {
			return err
		}
		j.Swap = movingNew
		if err := putJob(ctx, destination, j); err != nil {
			return err
		}
	}
	entries, err := list(ctx, staging)
	if err != nil {
		return err
	}
	// Other programs know nothing of the job file, so the image's metadata comes after its levels.
	for _, folders := range []bool{true, false} {
		for _, entry := range entries {
			if entry.IsDir != folders || entry.Name == zarr.UnfinishedFile {
				continue
			}
			if err := move(ctx, staging, destination, entry); err != nil {
				return err
			}
		}
	}
	if err := jobFile(destination).Delete(ctx); err != nil {
		return err
	}
	return staging.Dir().DeleteAll(ctx)
}

// removeOld removes metadata before chunks, since an array that has lost some chunks reads as complete.
func removeOld(ctx context.Context, folder store.Location) error {
	if err := removeMetadata(ctx, folder); err != nil {
		return err
	}
	entries, err := list(ctx, folder)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if entry.Name == zarr.UnfinishedFile || entry.Name == stagingName {
			continue
		}
		child := folder.Join(entry.Name)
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
	_, err := os.Readlink(location.String())
	return isOnDisk(location) && err == nil
}

func removeMetadata(ctx context.Context, folder store.Location) error {
	for _, name := range metadataNames {
		if err := folder.Join(name).Delete(ctx); err != nil {
			return err
		}
	}
	return nil
}

// move takes an entry from one folder to another. A bucket cannot rename, so there each object is copied and deleted.
func move(ctx context.Context, fromFolder, toFolder store.Location, entry store.Entry) error {
	from, to := fromFolder.Join(entry.Name), toFolder.Join(entry.Name)
	if isOnDisk(from) {
		if err := os.Rename(from.String(), to.String()); err != nil {
			return err
		}
		return atomicfile.SyncFolder(toFolder.String())
	}
	if !entry.IsDir {
		content, err := from.ReadAll(ctx, nil, maxObjectBytes)
		if err != nil {
			return err
		}
		if err := to.Put(ctx, content); err != nil {
			return err
		}
		return from.Delete(ctx)
	}
	children, err := list(ctx, from)
	if err != nil {
		return err
	}
	var objects []store.Entry
	for _, child := range children {
		if !child.IsDir {
			objects = append(objects, child)
		} else if err := move(ctx, from, to, child); err != nil {
			return err
		}
	}
	return parallel.Each(ctx, parallelCopies, slices.Values(objects), func(ctx context.Context, object store.Entry) error {
		return move(ctx, from, to, object)
	})
}
