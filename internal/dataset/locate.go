package dataset

import (
	"context"

	"voxview/internal/format"
	"voxview/internal/store"
)

// Locate finds the store and key of a path or URL, which need not exist.
func Locate(ctx context.Context, name string, options format.Options) (store.Location, error) {
	return store.Open(ctx, withoutDriver(name), options.Store)
}

func withoutDriver(name string) string {
	if store.IsURL(name) {
		return neuroglancerDriver.ReplaceAllString(name, "")
	}
	return name
}
