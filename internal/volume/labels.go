package volume

import "context"

// Labelled is a Source that may come with label images: segmentations of the same space.
type Labelled interface {
	// LabelNames lists the label images; there may be none.
	LabelNames(ctx context.Context) ([]string, error)
	// OpenLabels opens one of them, as a Source of its own with Info.Labels set. It may be coarser than the image.
	OpenLabels(ctx context.Context, name string) (Source, error)
}

// Segment is one named object of a segmentation. Segments that overlap are stored in different channels, and only the
// channel and the value together identify one.
type Segment struct {
	Name    string `json:"name"`
	Channel int    `json:"channel"`
	Value   int64  `json:"value"`
}
