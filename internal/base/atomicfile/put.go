package atomicfile

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
)

// PartialPrefix starts the name of a file inside a store that is not yet whole, and may be removed once its writer is gone.
const PartialPrefix = ".voxview-partial-"

// IsPartial reports whether a folder entry is a Put in progress, or the remains of one whose process was killed.
func IsPartial(name string) bool { return strings.HasPrefix(name, PartialPrefix) }

// Put writes one of the many files of a store. Unlike Write, it makes the folders that are missing, replaces a symbolic
// link and not what that leads to, and flushes the folder, so that files reach the disk in the order in which they were put.
func Put(name string, parts ...[]byte) error {
	folder := filepath.Dir(name)
	if err := makeFolder(folder); err != nil {
		return err
	}
	file, err := createNew(filepath.Join(folder, PartialPrefix+rand.Text()))
	if err != nil {
		return err
	}
	buffered := bufio.NewWriterSize(file, 64<<10)
	for _, part := range parts {
		_, _ = buffered.Write(part) // Flush reports the first failure
	}
	err = cmp.Or(buffered.Flush(), flushAndClose(file))
	if err == nil {
		err = os.Rename(file.Name(), name)
	}
	if err != nil {
		os.Remove(file.Name())
		return err
	}
	return SyncFolder(folder)
}

// makeFolder is os.MkdirAll whose new entries survive a power cut.
func makeFolder(folder string) error {
	parent := filepath.Dir(folder)
	_, err := os.Stat(folder)
	if !errors.Is(err, os.ErrNotExist) || parent == folder {
		return err
	}
	if err := makeFolder(parent); err != nil {
		return err
	}
	if err := os.Mkdir(folder, 0o777); err != nil && !errors.Is(err, os.ErrExist) {
		return err
	}
	return SyncFolder(parent)
}

// SyncFolder makes the changes to a folder's entries survive a power cut.
func SyncFolder(folder string) error {
	if runtime.GOOS == "windows" { // it has no such call
		return nil
	}
	file, err := os.Open(folder)
	if err != nil {
		return err
	}
	defer file.Close()
	// Some network file systems refuse, and keep their folders durable by themselves.
	if err := file.Sync(); !errors.Is(err, syscall.EINVAL) && !errors.Is(err, errors.ErrUnsupported) {
		return err
	}
	return nil
}
