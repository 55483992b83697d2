package dataset

import (
	"context"
	"strings"

	"voxview/internal/format"
	"voxview/internal/format/demo"
	"voxview/internal/volume"
)

func openDemo(_ context.Context, name string, _ format.Options) (volume.Source, error) {
	_, which, _ := strings.Cut(name, ":")
	source, err := demo.Open(which)
	if err != nil {
		return nil, err
	}
	return source, nil
}
