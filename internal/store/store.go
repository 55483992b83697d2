// Package store gives bytes by key and range, wherever they are kept. It knows nothing of file formats.
package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path"
)

// ErrNotFound means that the store is sure that nothing has this key. No other failure may wrap it, since an absent
// chunk is read as the fill value.
var ErrNotFound = fs.ErrNotExist

// ErrDenied means that the store refuses access. A bucket that may not be listed also says so of keys that it lacks.
var ErrDenied = errors.New("access is denied")

// ErrShort means that an object ends before the range that was asked for.
var ErrShort = errors.New("the file is cut short")

func shortError(size int64, needed int, offset int64) error {
	return fmt.Errorf("%w: it has %d bytes, and %d are needed at offset %d", ErrShort, size, needed, offset)
}

// ErrTooLarge means that an object is larger than its reader allows.
var ErrTooLarge = errors.New("the file is too large")

// ErrNoListing means that the store cannot list folders, as a plain web server cannot.
var ErrNoListing = errors.New("folders cannot be listed here")

// Store holds objects under slash-separated keys. Its methods are safe for concurrent use, and their errors name the
// object.
type Store interface {
	// ReadAll returns a whole object, in buf if that is large enough. An object of over limit bytes is ErrTooLarge.
	ReadAll(ctx context.Context, key string, buf []byte, limit int64) ([]byte, error)
	// ReadAt fills dst from offset, or fails with ErrShort. A negative offset counts back from the object's end.
	ReadAt(ctx context.Context, key string, dst []byte, offset int64) error
	Stat(ctx context.Context, key string) (Attributes, error)
	// List returns what lies directly in a folder, sorted by name.
	List(ctx context.Context, key string) ([]Entry, error)
	// Describe is the path or URL by which a user knows the key.
	Describe(key string) string
}

// Attributes are what Stat finds.
type Attributes struct {
	Size  int64
	IsDir bool
	// Version changes whenever the content does: a modification time and size, or an ETag.
	Version string
}

// Entry is one item of a folder.
type Entry struct {
	Name  string
	IsDir bool
}

// Location is a key in a store: a file or a folder.
type Location struct {
	Store Store
	Key   string
}

// Join is the location of a path relative to the folder l.
func (l Location) Join(elements ...string) Location {
	return Location{l.Store, path.Join(append([]string{l.Key}, elements...)...)}
}

// Dir is the folder that holds l.
func (l Location) Dir() Location { return Location{l.Store, path.Dir(l.Key)} }

// Base is the last element of the key.
func (l Location) Base() string { return path.Base(l.Key) }

func (l Location) String() string { return l.Store.Describe(l.Key) }

// ReadAll is Store.ReadAll for this location.
func (l Location) ReadAll(ctx context.Context, buf []byte, limit int64) ([]byte, error) {
	return l.Store.ReadAll(ctx, l.Key, buf, limit)
}

// ReadIn is ReadAll for a path relative to the folder l, where absence is no error. It is for chunks, and takes
// the name as bytes so that reading one from a disk allocates nothing.
func (l Location) ReadIn(ctx context.Context, name, buf []byte, limit int64) (data []byte, found bool, err error) {
	if disk, ok := l.Store.(Disk); ok && l.Key != "" {
		return disk.readIn(ctx, l.Key, name, buf, limit)
	}
	data, err = l.Join(string(name)).ReadAll(ctx, buf, limit)
	if errors.Is(err, ErrNotFound) {
		return buf, false, nil
	}
	return data, err == nil, err
}

// ReadAt is Store.ReadAt for this location.
func (l Location) ReadAt(ctx context.Context, dst []byte, offset int64) error {
	return l.Store.ReadAt(ctx, l.Key, dst, offset)
}

// Stat is Store.Stat for this location.
func (l Location) Stat(ctx context.Context) (Attributes, error) { return l.Store.Stat(ctx, l.Key) }

// List is Store.List for this location.
func (l Location) List(ctx context.Context) ([]Entry, error) { return l.Store.List(ctx, l.Key) }
