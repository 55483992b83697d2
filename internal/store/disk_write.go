package store

import (
	"context"
	"errors"
	"os"
	"path/filepath"

	"voxview/internal/base/atomicfile"
)

// Put implements Writable. It makes the folders that are missing.
func (d Disk) Put(ctx context.Context, key string, parts ...[]byte) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := atomicfile.Put(d.Describe(key), parts...); err != nil {
		return d.describeError(key, err)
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
		err = atomicfile.SyncFolder(filepath.Dir(d.Describe(key)))
	}
	if err != nil && !errors.Is(err, ErrNotFound) {
		return d.describeError(key, err)
	}
	return nil
}
