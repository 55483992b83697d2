package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"
)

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
	err := d.withFile(ctx, key, func(file *os.File, size int64) error {
		if size > limit {
			return fmt.Errorf("%w: %d bytes, where at most %d are expected", ErrTooLarge, size, limit)
		}
		buf = slices.Grow(buf[:0], int(size))[:size]
		return readRange(file, size, buf, 0)
	})
	return buf, err
}

// ReadAt implements Store.
func (d Disk) ReadAt(ctx context.Context, key string, dst []byte, offset int64) error {
	return d.withFile(ctx, key, func(file *os.File, size int64) error {
		if offset < 0 {
			offset += size
		}
		return readRange(file, size, dst, offset)
	})
}

// Stat implements Store.
func (d Disk) Stat(_ context.Context, key string) (Attributes, error) {
	info, err := os.Stat(d.Describe(key))
	if err != nil {
		return Attributes{}, d.name(key, err)
	}
	version := fmt.Sprintf("%d-%d", info.ModTime().UnixNano(), info.Size())
	return Attributes{Size: info.Size(), IsDir: info.IsDir(), Version: version}, nil
}

// List implements Store.
func (d Disk) List(_ context.Context, key string) ([]Entry, error) {
	items, err := os.ReadDir(d.Describe(key))
	if err != nil {
		return nil, d.name(key, err)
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

func (d Disk) withFile(ctx context.Context, key string, use func(file *os.File, size int64) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	file, err := os.Open(d.Describe(key))
	if err != nil {
		return d.name(key, err)
	}
	defer file.Close()
	info, err := file.Stat()
	if err == nil {
		err = use(file, info.Size())
	}
	if err != nil {
		return d.name(key, err)
	}
	return nil
}

func readRange(file *os.File, size int64, dst []byte, offset int64) error {
	if offset >= 0 {
		if _, err := file.ReadAt(dst, offset); !errors.Is(err, io.EOF) {
			return err
		}
	}
	return fmt.Errorf("%w: it has %d bytes, and %d are needed at offset %d", ErrShort, size, len(dst), offset)
}

// name puts the path in front of an error once, in place of the system call's name.
func (d Disk) name(key string, err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	if errors.Is(err, syscall.ENOTDIR) {
		err = ErrNotFound
	}
	return fmt.Errorf("%s: %w", d.Describe(key), err)
}
