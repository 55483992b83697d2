package volume

import "context"

// Labelled is a Source that may come with label images: segmentations of the same space.
type Labelled interface {
	// LabelNames lists the label images; there may be none.
	LabelNames(ctx context.Context) ([]string, error)
	// OpenLabels opens one of them, as a Source of its own with Info.Labels set. It may be coarser than the image.
	OpenLabels(ctx context.Context, name string) (Source, error)
}
