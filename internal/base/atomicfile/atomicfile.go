// Package atomicfile writes a file so that its name holds either what was there before or all of the new content.
package atomicfile

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// ErrExists means that the name is taken and replacing was not asked for.
var ErrExists = errors.New("it exists already; add --force to replace it")

// File is an output in the making, under a hidden name beside its final one. Its errors give the final name.
type File struct {
	file    *os.File
	name    string
	target  string // name with symbolic links followed
	replace bool
	flushed bool
}

// Create starts a file. Call Commit to finish it, and defer Discard.
func Create(name string, replace bool) (*File, error) {
	f := &File{name: name, target: name, replace: replace}
	if resolved, err := filepath.EvalSymlinks(name); err == nil {
		f.target = resolved
	}
	existing, err := os.Stat(f.target)
	switch {
	case err == nil && !existing.Mode().IsRegular():
		return nil, f.named(errors.New("it is a folder or a device, and a file's name is needed"))
	case err == nil && !replace:
		return nil, f.named(ErrExists)
	}
	temporary := filepath.Join(filepath.Dir(f.target), ".voxview-"+rand.Text()[:12]+".part")
	f.file, err = createNew(temporary)
	if errors.Is(err, fs.ErrNotExist) {
		err = errors.New("its folder does not exist")
	}
	if err != nil {
		return nil, f.named(err)
	}
	if existing != nil {
		_ = f.file.Chmod(existing.Mode().Perm()) // not every file system has permissions
	}
	return f, nil
}

// Write makes a file from what write produces.
func Write(name string, replace bool, write func(io.Writer) error) error {
	file, err := Create(name, replace)
	if err != nil {
		return err
	}
	defer file.Discard()
	if err := write(file); err != nil {
		return err
	}
	return file.Commit()
}

// Name is the final name.
func (f *File) Name() string { return f.name }

// TemporaryName is where the content is until Commit, for another program to write to.
func (f *File) TemporaryName() string { return f.file.Name() }

func (f *File) Write(data []byte) (int, error) {
	n, err := f.file.Write(data)
	return n, f.named(err)
}

// WriteAt implements io.WriterAt.
func (f *File) WriteAt(data []byte, offset int64) (int, error) {
	n, err := f.file.WriteAt(data, offset)
	return n, f.named(err)
}

// ReadAt implements io.ReaderAt.
func (f *File) ReadAt(data []byte, offset int64) (int, error) { return f.file.ReadAt(data, offset) }

// Truncate sets the file's length.
func (f *File) Truncate(size int64) error { return f.named(f.file.Truncate(size)) }

// Flush ends the writing and puts the content on the disk, so that many files can wait for Commit without being open.
func (f *File) Flush() error {
	if f.flushed {
		return nil
	}
	err := flushAndClose(f.file)
	f.flushed = err == nil
	return f.named(err)
}

// Commit flushes the content to the disk and gives it its name.
func (f *File) Commit() error {
	if err := f.Flush(); err != nil {
		return err
	}
	if _, err := os.Stat(f.target); err == nil && !f.replace {
		return f.named(ErrExists)
	}
	return f.named(os.Rename(f.file.Name(), f.target))
}

// Discard removes what was written, unless it was committed.
func (f *File) Discard() {
	f.file.Close()
	os.Remove(f.file.Name())
}

func (f *File) named(err error) error {
	if err == nil {
		return nil
	}
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	return fmt.Errorf("%s: %w", f.name, err)
}

// createNew leaves permissions to the umask, which shared project folders rely on. os.CreateTemp does not.
func createNew(name string) (*os.File, error) {
	return os.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
}

func flushAndClose(file *os.File) error { return cmp.Or(file.Sync(), file.Close()) }
