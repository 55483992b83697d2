package journal

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"voxview/internal/base/atomicfile"
	"voxview/internal/edit/filelock"
)

// Orphan is a journal whose window has gone. No other window can claim it until Release or Remove.
type Orphan struct {
	// Written is when its last entries were.
	Written time.Time
	stem    string
	lock    *filelock.Lock
}

// Claim takes the orphans in a folder, oldest first. It returns those that it could take even with an error.
func Claim(folder string) (orphans []*Orphan, err error) {
	entries, err := os.ReadDir(folder)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	stems := map[string]bool{}
	for _, entry := range entries {
		suffix := filepath.Ext(entry.Name())
		if suffix == journalSuffix || suffix == lockSuffix {
			stems[filepath.Join(folder, strings.TrimSuffix(entry.Name(), suffix))] = true
		}
	}
	for stem := range stems {
		orphan, failure := claim(stem)
		if orphan != nil {
			orphans = append(orphans, orphan)
		}
		err = errors.Join(err, failure)
	}
	slices.SortFunc(orphans, func(a, b *Orphan) int { return cmp.Or(a.Written.Compare(b.Written), cmp.Compare(a.stem, b.stem)) })
	return orphans, err
}

// claim returns nil for a journal that is in use, and for a lock without a journal.
func claim(stem string) (*Orphan, error) {
	lock, err := filelock.Try(stem + lockSuffix)
	if errors.Is(err, filelock.ErrHeld) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	os.Remove(stem + rewriteSuffix)
	info, err := os.Stat(stem + journalSuffix)
	if err == nil {
		return &Orphan{Written: info.ModTime(), stem: stem, lock: lock}, nil
	}
	lock.Release()
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return nil, err
}

// Name is the path of the journal.
func (o *Orphan) Name() string { return o.stem + journalSuffix }

// Release leaves the journal for a later window.
func (o *Orphan) Release() {
	if o.lock != nil {
		o.lock.Release()
		o.lock = nil
	}
}

// Remove deletes the journal for good.
func (o *Orphan) Remove() error {
	if err := remove(o.stem); err != nil {
		return err
	}
	o.Release()
	return nil
}

// SetAside keeps the journal under a name that no window claims.
func (o *Orphan) SetAside() error {
	if err := os.Rename(o.Name(), o.stem+".damaged"); err != nil {
		return err
	}
	o.Release()
	return nil
}

func remove(stem string) error {
	err := os.Remove(stem + journalSuffix)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	return atomicfile.SyncFolder(filepath.Dir(stem))
}
