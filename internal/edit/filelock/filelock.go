// Package filelock excludes processes from each other with lock files that leave nothing behind. The system releases a
// lock when its process dies, so a lock that can be taken says that its last holder is gone.
package filelock

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"github.com/gofrs/flock"
)

const retryInterval = 20 * time.Millisecond

// ErrHeld means that another process, or another Lock in this one, has the lock.
var ErrHeld = errors.New("it is locked")

// Lock is an exclusive lock that is held.
type Lock struct{ file *flock.Flock }

// Try takes a lock or returns ErrHeld. It makes the file and its folder if need be.
func Try(name string) (*Lock, error) {
	const maxAttempts = 100
	var err error
	for range maxAttempts {
		var lock *Lock
		lock, err = tryOnce(name)
		// A holder that leaves removes the file, and perhaps its folder, at any point of our attempt.
		if !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, fs.ErrExist) {
			return lock, err
		}
	}
	return nil, err
}

func tryOnce(name string) (*Lock, error) {
	if err := os.MkdirAll(filepath.Dir(name), 0o777); err != nil {
		return nil, err
	}
	// NFS grants an exclusive lock only on a file that is open for writing.
	file := flock.New(name, flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))
	locked, err := file.TryLock()
	if err != nil {
		return nil, fmt.Errorf("taking a lock: %w", err)
	}
	if !locked {
		return nil, ErrHeld
	}
	if err := checkStillNamed(file); err != nil {
		file.Close()
		return nil, err
	}
	return &Lock{file}, nil
}

// checkStillNamed fails for a file that was removed between opening and locking it, since that excludes nobody.
func checkStillNamed(file *flock.Flock) error {
	held, err := file.Stat()
	if err != nil {
		return err
	}
	named, err := os.Stat(file.Path())
	if err != nil {
		return err
	}
	if !os.SameFile(held, named) {
		return fmt.Errorf("%s: %w", file.Path(), fs.ErrNotExist)
	}
	return nil
}

// Wait takes a lock as soon as it is free.
func Wait(ctx context.Context, name string) (*Lock, error) {
	for {
		lock, err := Try(name)
		if !errors.Is(err, ErrHeld) {
			return lock, err
		}
		select {
		case <-time.After(retryInterval):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

// Release gives the lock up. It removes the file, and its folder if that is then empty.
func (l *Lock) Release() {
	name := l.file.Path()
	if runtime.GOOS == "windows" {
		// Windows removes no file that is open, which also protects one that the next holder has opened.
		l.file.Close()
		os.Remove(name)
	} else {
		os.Remove(name)
		l.file.Close()
	}
	os.Remove(filepath.Dir(name))
}
