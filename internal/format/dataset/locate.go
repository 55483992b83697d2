package dataset

import (
	"context"
	"strings"

	"voxview/internal/format"
	"voxview/internal/store"
)

// Locate finds the store and key of a path or URL, which need not exist.
func Locate(ctx context.Context, name string, options format.Options) (store.Location, error) {
	return store.Open(ctx, withoutDriver(name), options.Store)
}

// IsDemo reports whether a name is that of a computed volume.
func IsDemo(name string) bool { return strings.HasPrefix(strings.ToLower(name), "demo:") }

// IsPath reports whether a name is that of a local file or folder.
func IsPath(name string) bool { return !IsDemo(name) && !strings.Contains(name, "://") }

func withoutDriver(name string) string {
	if store.IsURL(name) {
		return neuroglancerDriver.ReplaceAllString(name, "")
	}
	return name
}
