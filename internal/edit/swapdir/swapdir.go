// Package swapdir changes many files of a folder in one step, for one process at a time.
//
// The next state is put together in a hidden draft beside the folder, where the files that stay are hard links. Then the
// two exchange their names. So any reader, also after a crash, finds all of the old state or all of the new. The old
// state is the start of the next draft, which then lacks only what has changed since.
package swapdir

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"sync"

	"voxview/internal/base/atomicfile"
	"voxview/internal/edit/filelock"
)

// HiddenPrefix starts the name of the folder that holds the lock and the draft.
const HiddenPrefix = ".voxview-save-"

// minFilesForReuse is the size from which the old state is kept for the next draft. A smaller folder is linked anew in
// a few milliseconds, which is not worth a hidden folder that stays.
const minFilesForReuse = 256

// ErrChanged means that a program which does not take the lock has changed, moved or removed the folder meanwhile.
var ErrChanged = errors.New("another program changed it while it was being saved")

// paths are those of a folder and of what lies in its hidden neighbour.
type paths struct {
	folder, lock, draft string
	// parked holds the folder between two renames, where the system cannot exchange names.
	parked string
}

func pathsOf(folder string) paths {
	if resolved, err := filepath.EvalSymlinks(folder); err == nil {
		folder = resolved
	}
	// A hash keeps the name within the system's limit however long the folder's is.
	hash := sha256.Sum256([]byte(filepath.Base(folder)))
	hidden := filepath.Join(filepath.Dir(folder), fmt.Sprintf("%s%x", HiddenPrefix, hash[:8]))
	return paths{
		folder: folder,
		lock:   filepath.Join(hidden, "lock"),
		draft:  filepath.Join(hidden, "draft"),
		parked: filepath.Join(hidden, "parked"),
	}
}

// Update is a change in the making. Write is safe for concurrent use.
type Update struct {
	paths
	lock *filelock.Lock
	// reusable is set once the draft holds an old state that is worth keeping.
	reusable bool

	mutex sync.Mutex
	// unsynced are the folders of the draft whose entries have changed.
	unsynced map[string]bool
}

// Begin waits until no other process is updating a folder, which need not exist. Defer End.
func Begin(ctx context.Context, folder string) (*Update, error) {
	p := pathsOf(folder)
	lock, err := filelock.Wait(ctx, p.lock)
	if err != nil {
		return nil, err
	}
	if err := p.unpark(); err != nil {
		lock.Release()
		return nil, err
	}
	return &Update{paths: p, lock: lock, unsynced: map[string]bool{}}, nil
}

// Draft is the folder that holds the next state.
func (u *Update) Draft() string { return u.draft }

// Commit makes the draft the folder, durably. Before is the listing that the draft was made from.
func (u *Update) Commit(ctx context.Context, before Listing) error {
	for folder := range u.unsynced {
		if err := atomicfile.SyncFolder(folder); err != nil {
			return err
		}
	}
	now, err := List(ctx, u.folder)
	if err != nil {
		return err
	}
	if !maps.Equal(now, before) {
		return ErrChanged
	}
	if err := u.swap(); err != nil {
		return err
	}
	u.reusable = len(before) >= minFilesForReuse
	return errors.Join(atomicfile.SyncFolder(filepath.Dir(u.folder)), atomicfile.SyncFolder(filepath.Dir(u.draft)))
}

func (p paths) swap() error {
	info, err := os.Stat(p.folder)
	if errors.Is(err, fs.ErrNotExist) {
		return os.Rename(p.draft, p.folder)
	}
	if err != nil {
		return err
	}
	_ = os.Chmod(p.draft, info.Mode()|0o700) // not every file system has permissions
	err = exchange(p.draft, p.folder)
	if errors.Is(err, errors.ErrUnsupported) {
		return p.swapByRenames()
	}
	return err
}

// swapByRenames leaves the folder absent for a moment, but never in part. After a crash in that moment, unpark puts
// the old state back.
func (p paths) swapByRenames() error {
	if err := os.Rename(p.folder, p.parked); err != nil {
		return err
	}
	if err := os.Rename(p.draft, p.folder); err != nil {
		return errors.Join(err, p.unpark())
	}
	_ = os.Rename(p.parked, p.draft) // the update has succeeded, and the next unpark removes what is left
	return nil
}

func (p paths) unpark() error {
	if _, err := os.Stat(p.parked); err != nil {
		return ignoreAbsence(err)
	}
	_, err := os.Stat(p.folder)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return os.Rename(p.parked, p.folder)
	case err != nil:
		return err
	}
	return os.RemoveAll(p.parked)
}

// End lets the next process in. Without a Commit, the folder is as it was.
func (u *Update) End() {
	if !u.reusable {
		os.RemoveAll(u.draft)
	}
	u.lock.Release()
}

// Tidy undoes an update that a crash cut short, and removes the hidden folder. It does nothing during an update.
func Tidy(folder string) {
	p := pathsOf(folder)
	if _, err := os.Stat(filepath.Dir(p.lock)); err != nil {
		return
	}
	lock, err := filelock.Try(p.lock)
	if err != nil {
		return
	}
	defer lock.Release()
	if p.unpark() == nil {
		os.RemoveAll(p.draft)
	}
}
