package format

import (
	"context"
	"errors"
	"strings"

	"voxview/internal/store"
)

// NewTarget looks at what lies at a location. Where nothing does, the error wraps store.ErrNotFound, unless the name
// is a pattern.
func NewTarget(ctx context.Context, location store.Location, options Options) (Target, error) {
	target := Target{Location: location, Options: options}
	attributes, err := location.Stat(ctx)
	switch {
	case errors.Is(err, store.ErrNotFound) && strings.ContainsAny(location.Base(), "*?["):
		target.IsPattern = true
		return target, nil
	case err != nil:
		return target, err
	case attributes.IsDir:
		target.IsDir = true
		return target, nil
	}
	target.Size = attributes.Size
	if target.Size == 0 {
		return target, nil
	}
	target.Head = make([]byte, min(target.Size, HeadBytes))
	return target, location.ReadAt(ctx, target.Head, 0)
}
