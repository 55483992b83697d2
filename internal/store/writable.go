package store

import (
	"context"
	"errors"
	"fmt"
)

// ErrReadOnly means that a store cannot be written to, as a web server cannot.
var ErrReadOnly = errors.New("it cannot be written to")

// Writable is a Store that can be changed.
type Writable interface {
	Store
	// Put stores the parts, one after another, as one object, replacing any other. It is atomic: a reader, also after a
	// crash, finds the old object or the whole new one. Once it has returned nil, the object survives a power cut.
	Put(ctx context.Context, key string, parts ...[]byte) error
	// Delete removes an object for good. An absent one is no error.
	Delete(ctx context.Context, key string) error
	// DeleteAll removes an object, or a folder with all that is in it, in no particular order.
	DeleteAll(ctx context.Context, key string) error
}

func (l Location) write(change func(Writable) error) error {
	writable, ok := l.Store.(Writable)
	if !ok {
		return fmt.Errorf("%v: %w", l, ErrReadOnly)
	}
	return change(writable)
}

// Put is Writable.Put for this location, or ErrReadOnly.
func (l Location) Put(ctx context.Context, parts ...[]byte) error {
	return l.write(func(w Writable) error { return w.Put(ctx, l.Key, parts...) })
}

// Delete is Writable.Delete for this location, or ErrReadOnly.
func (l Location) Delete(ctx context.Context) error {
	return l.write(func(w Writable) error { return w.Delete(ctx, l.Key) })
}

// DeleteAll is Writable.DeleteAll for this location, or ErrReadOnly.
func (l Location) DeleteAll(ctx context.Context) error {
	return l.write(func(w Writable) error { return w.DeleteAll(ctx, l.Key) })
}
