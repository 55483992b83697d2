package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"syscall"
)

// errBrokenLink keeps a file that git-annex or DataLad has not fetched from passing for an absent chunk.
var errBrokenLink = errors.New("it is a symbolic link to a file that is missing")

// Disk is the local file system. Its keys are paths with forward slashes.
type Disk struct{}

// OnDisk is the location of a local path.
func OnDisk(name string) Location {
	return Location{Disk{}, filepath.ToSlash(filepath.Clean(name))}
}

// Describe implements Store.
func (Disk) Describe(key string) string { return filepath.FromSlash(key) }

// ReadAll implements Store.
func (d Disk) ReadAll(ctx context.Context, key string, buf []byte, limit int64) ([]byte, error) {
	if err := ctx.Err(); err != nil {
		return buf, err
	}
	var buffer pathBuffer
	buf, err := readFile(append(buffer[:0], key...), buf, limit)
	return buf, d.describeError(key, err)
}

// readIn is Location.ReadIn, and allocates nothing unless it fails.
func (d Disk) readIn(ctx context.Context, folder string, name, buf []byte, limit int64) (_ []byte, found bool, err error) {
	if err := ctx.Err(); err != nil {
		return buf, false, err
	}
	var buffer pathBuffer
	key := append(append(append(buffer[:0], folder...), '/'), name...)
	buf, err = readFile(key, buf, limit)
	if err == nil || isAbsent(err) {
		return buf, err == nil, nil
	}
	return buf, false, d.describeError(path.Clean(string(key)), err)
}

// ReadAt implements Store.
func (d Disk) ReadAt(ctx context.Context, key string, dst []byte, offset int64) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	var buffer pathBuffer
	file, size, err := openFile(append(buffer[:0], key...))
	if err != nil {
		return d.describeError(key, err)
	}
	defer file.Close()
	if offset < 0 {
		offset += size
	}
	return d.describeError(key, readRange(file, size, dst, offset))
}

// Stat implements Store.
func (d Disk) Stat(_ context.Context, key string) (Attributes, error) {
	info, err := os.Stat(d.Describe(key))
	if err != nil {
		return Attributes{}, d.describeError(key, err)
	}
	version := fmt.Sprintf("%d-%d", info.ModTime().UnixNano(), info.Size())
	return Attributes{Size: info.Size(), IsDir: info.IsDir(), Version: version}, nil
}

// List implements Store.
func (d Disk) List(_ context.Context, key string) ([]Entry, error) {
	items, err := os.ReadDir(d.Describe(key))
	if err != nil {
		return nil, d.describeError(key, err)
	}
	entries := make([]Entry, len(items))
	for i, item := range items {
		entries[i] = Entry{Name: item.Name(), IsDir: item.IsDir()}
		if item.Type()&fs.ModeSymlink != 0 {
			target, err := os.Stat(filepath.Join(d.Describe(key), item.Name()))
			entries[i].IsDir = err == nil && target.IsDir()
		}
	}
	return entries, nil
}

// pathBuffer holds most paths on the stack.
type pathBuffer [512]byte

func readFile(key, buf []byte, limit int64) ([]byte, error) {
	file, size, err := openFile(key)
	if err != nil {
		return buf, err
	}
	defer file.Close()
	if size > limit {
		return buf, fmt.Errorf("%w: %d bytes, where at most %d are expected", ErrTooLarge, size, limit)
	}
	buf = slices.Grow(buf[:0], int(size))[:size]
	return buf, readRange(file, size, buf, 0)
}

func readRange(file openedFile, size int64, dst []byte, offset int64) error {
	if offset >= 0 {
		if _, err := file.ReadAt(dst, offset); !errors.Is(err, io.EOF) {
			return err
		}
	}
	return shortError(size, len(dst), offset)
}

func isAbsent(err error) bool { return errors.Is(err, ErrNotFound) || errors.Is(err, syscall.ENOTDIR) }

// describeError puts the path in front of an error once, in place of the system call's name.
func (d Disk) describeError(key string, err error) error {
	if err == nil {
		return nil
	}
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	if errors.Is(err, syscall.ENOTDIR) {
		err = ErrNotFound
	}
	return fmt.Errorf("%s: %w", d.Describe(key), err)
}
