package chunked

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"voxview/internal/base/parallel"
	"voxview/internal/format"
	"voxview/internal/store"
	"voxview/internal/store/codec"
)

// MaxMetadataBytes is the limit on one JSON document.
const MaxMetadataBytes = 64 << 20

// parallelReads is how many documents are asked for at once, which hides a remote store's latency.
const parallelReads = 32

// LikelyLevels is how many levels' documents are asked for before it is known how many there are.
const LikelyLevels = 8

// Folder is the folder that a target stands for: itself, or the one that holds it if it is one of these files.
func Folder(target format.Target, metadataFiles ...string) (store.Location, error) {
	switch {
	case target.IsDir:
		return target.Location, nil
	case slices.Contains(metadataFiles, target.Base()):
		return target.Dir(), nil
	}
	return store.Location{}, format.ErrOtherFormat
}

// IsAbsent reports whether a probe for optional metadata found none. A bucket that may not be listed answers "denied"
// for a key that it lacks. This must never be asked about a chunk.
func IsAbsent(err error) bool {
	return errors.Is(err, store.ErrNotFound) || errors.Is(err, store.ErrDenied)
}

// ReadMetadata reads a document. It unpacks gzip, since a document that was uploaded to a bucket with that encoding
// stays compressed when the bucket is copied to a disk.
func ReadMetadata(ctx context.Context, file store.Location) ([]byte, error) {
	text, err := file.ReadAll(ctx, nil, MaxMetadataBytes)
	if err != nil || !codec.IsGzip(text) {
		return text, err
	}
	room := codec.GetBuffer(MaxMetadataBytes)
	defer room.Release()
	if text, err = codec.Gzip.Decode(room.Bytes, text); err != nil {
		return nil, fmt.Errorf("%v: %w", file, err)
	}
	return bytes.Clone(text), nil
}

// ReadJSON reads a document into value.
func ReadJSON(ctx context.Context, file store.Location, value any) error {
	text, err := ReadMetadata(ctx, file)
	if err != nil {
		return err
	}
	if err := ParseJSON(text, value); err != nil {
		return fmt.Errorf("%v: %w", file, err)
	}
	return nil
}

var stringOrNonFinite = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|NaN|-?Infinity`)

// ParseJSON is json.Unmarshal that also takes a byte-order mark, and reads Python's bare NaN and Infinity as strings.
func ParseJSON(text []byte, value any) error {
	text = bytes.TrimPrefix(text, []byte("\xef\xbb\xbf"))
	if bytes.HasPrefix(text, []byte("\xff\xfe")) || bytes.HasPrefix(text, []byte("\xfe\xff")) {
		return errors.New("its metadata was saved as UTF-16 text; save it as UTF-8")
	}
	if !json.Valid(text) {
		text = stringOrNonFinite.ReplaceAllFunc(text, func(token []byte) []byte {
			if token[0] == '"' {
				return token
			}
			return fmt.Appendf(nil, "%q", token)
		})
	}
	err := json.Unmarshal(text, value)
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		// A type that decodes itself does so by way of one called plain, which the user's file does not name.
		return fmt.Errorf("its metadata has an unexpected %s at %q", wrong.Value, strings.TrimPrefix(wrong.Field, "plain."))
	}
	if err != nil {
		return fmt.Errorf("its metadata is not valid JSON: %w", err)
	}
	return nil
}

// Optional is metadata that cannot change which voxels are read. If it is malformed, it counts as not stated.
type Optional[V any] struct {
	Value  V
	Stated bool
}

// UnmarshalJSON implements json.Unmarshaler.
func (o *Optional[V]) UnmarshalJSON(text []byte) error {
	var value V
	o.Stated = string(text) != "null" && json.Unmarshal(text, &value) == nil
	if o.Stated {
		o.Value = value
	}
	return nil
}

// Each maps items through a function that reads metadata, many at a time, and stops at the first error.
func Each[In, Out any](ctx context.Context, items []In, read func(context.Context, In) (Out, error)) ([]Out, error) {
	return parallel.Map(ctx, parallelReads, items, read)
}
