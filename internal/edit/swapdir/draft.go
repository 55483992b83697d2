package swapdir

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"
)

// link is a variable so that tests can stand in for a file system without hard links.
var link = os.Link

// Keep makes the draft hold the given files of the folder, and no others. It comes before any Write.
func (u *Update) Keep(ctx context.Context, files Listing) error {
	if err := os.MkdirAll(u.draft, 0o777); err != nil {
		return err
	}
	present, err := List(ctx, u.draft)
	if err != nil {
		return err
	}
	// In this order Zarr's dot files go before the chunks beside them, so the draft stops being a dataset first.
	for _, name := range slices.Sorted(maps.Keys(present)) {
		if stamp, wanted := files[name]; wanted && stamp == present[name] {
			continue
		}
		file := filepath.Join(u.draft, name)
		if err := os.Remove(file); err != nil {
			return err
		}
		u.unsynced[filepath.Dir(file)] = true
		delete(present, name)
	}
	for name := range files {
		if _, there := present[name]; there {
			continue
		}
		if err := cmp.Or(ctx.Err(), u.carryOver(name)); err != nil {
			return err
		}
	}
	return nil
}

func (u *Update) carryOver(name string) error {
	to, err := u.prepare(name)
	if err != nil {
		return err
	}
	from := filepath.Join(u.folder, name)
	// A link to a symbolic link would lead elsewhere from the draft, so such a file is copied.
	info, err := os.Lstat(from)
	if err == nil && info.Mode().IsRegular() && link(from, to) == nil {
		return nil
	}
	err = copyFile(from, to)
	if errors.Is(err, fs.ErrNotExist) {
		return ErrChanged
	}
	return err
}

// prepare makes the folders for a file of the draft, and returns its path.
func (u *Update) prepare(name string) (string, error) {
	file := filepath.Join(u.draft, name)
	u.mutex.Lock()
	defer u.mutex.Unlock()
	if u.unsynced[filepath.Dir(file)] {
		return file, nil
	}
	if err := os.MkdirAll(filepath.Dir(file), 0o777); err != nil {
		return "", err
	}
	for folder := filepath.Dir(file); len(folder) >= len(u.draft); folder = filepath.Dir(folder) {
		u.unsynced[folder] = true
	}
	return file, nil
}

// Write adds a file to the draft. Its stamp will differ from that of the file which it replaces.
func (u *Update) Write(name string, content []byte, replaces Stamp) (Stamp, error) {
	file, err := u.prepare(name)
	if err != nil {
		return Stamp{}, err
	}
	if err := create(file, bytes.NewReader(content)); err != nil {
		return Stamp{}, err
	}
	// File systems count time in steps of up to 2 s, so two quick updates may fall on the same one.
	for step := time.Millisecond; ; step *= 10 {
		info, err := os.Stat(file)
		if err != nil {
			return Stamp{}, err
		}
		if info.ModTime().UnixNano() > replaces.Modified || step > 10*time.Second {
			return StampOf(info), nil
		}
		_ = os.Chtimes(file, time.Time{}, time.Unix(0, replaces.Modified).Add(step)) // the next Stat shows whether it worked
	}
}

func copyFile(from, to string) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()
	info, err := source.Stat()
	if err != nil {
		return err
	}
	if err := create(to, source); err != nil {
		return err
	}
	_ = os.Chtimes(to, time.Time{}, info.ModTime()) // at worst the file is taken for changed, and copied again
	return nil
}

// create refuses an existing file, which might be a hard link into the folder itself.
func create(name string, content io.Reader) error {
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	_, err = io.Copy(file, content)
	return cmp.Or(err, file.Sync(), file.Close())
}
