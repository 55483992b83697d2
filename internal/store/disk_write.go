package store

import (
	"bufio"
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
)

const partialPrefix = ".voxview-partial-"

// IsPartial reports whether a folder entry is a Put in progress, or the remains of one whose process was killed.
func IsPartial(name string) bool { return strings.HasPrefix(name, partialPrefix) }

// Put implements Writable. It makes the folders that are missing.
func (d Disk) Put(ctx context.Context, key string, parts ...[]byte) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := replaceFile(d.Describe(key), parts); err != nil {
		return d.name(key, err)
	}
	return nil
}

// Delete implements Writable.
func (d Disk) Delete(ctx context.Context, key string) error { return d.remove(ctx, key, os.Remove) }

// DeleteAll implements Writable.
func (d Disk) DeleteAll(ctx context.Context, key string) error {
	return d.remove(ctx, key, os.RemoveAll)
}

func (d Disk) remove(ctx context.Context, key string, remove func(string) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	err := remove(d.Describe(key))
	if err == nil {
		err = syncFolder(filepath.Dir(d.Describe(key)))
	}
	if err != nil && !errors.Is(err, ErrNotFound) {
		return d.name(key, err)
	}
	return nil
}

func replaceFile(name string, parts [][]byte) error {
	folder := filepath.Dir(name)
	if err := makeFolder(folder); err != nil {
		return err
	}
	// Unlike os.CreateTemp, this leaves permissions to the umask, which shared project folders rely on.
	partial := filepath.Join(folder, partialPrefix+rand.Text())
	file, err := os.OpenFile(partial, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	buffered := bufio.NewWriterSize(file, 64<<10)
	for _, part := range parts {
		_, _ = buffered.Write(part) // Flush reports the first failure
	}
	if err = cmp.Or(buffered.Flush(), file.Sync(), file.Close()); err == nil {
		err = os.Rename(partial, name)
	}
	if err != nil {
		os.Remove(partial)
		return err
	}
	return syncFolder(folder)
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
	return syncFolder(parent)
}

func syncFolder(folder string) error {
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
