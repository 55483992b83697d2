package chunked

import (
	"context"
	"errors"
	"fmt"
	"path"
	"strconv"
	"strings"

	"voxview/internal/format"
	"voxview/internal/store"
	"voxview/internal/volume"
)

// Limits on the search of a container.
const (
	MaxDepth  = 8
	MaxGroups = 100_000
)

// describedChoices is how many images are opened just to show their sizes in a list.
const describedChoices = 50

// NodeKind is what a folder in a container is.
type NodeKind int

// The kinds of node.
const (
	Nothing NodeKind = iota
	Group
	Image
)

// Search lists the images below root, shallowest first, as paths relative to it.
func Search(ctx context.Context, root store.Location, classify func(context.Context, string) (NodeKind, error)) ([]string, error) {
	var images []string
	groups, seen := []string{"."}, 0
	for depth := 0; depth < MaxDepth && len(groups) > 0; depth++ {
		listings, err := Each(ctx, groups, func(ctx context.Context, group string) ([]store.Entry, error) {
			return root.Join(group).List(ctx)
		})
		if errors.Is(err, store.ErrNoListing) {
			return nil, errors.New("it is a group, and its server lists no folders; add the path of an image in it")
		}
		if err != nil {
			return nil, err
		}
		var children []string
		for i, listing := range listings {
			for _, entry := range listing {
				if entry.IsDir && !strings.HasPrefix(entry.Name, ".") {
					children = append(children, path.Join(groups[i], entry.Name))
				}
			}
		}
		seen += len(children)
		if seen > MaxGroups {
			return nil, fmt.Errorf("it has over %d groups; add the path of an image in it", MaxGroups)
		}
		kinds, err := Each(ctx, children, classify)
		if err != nil {
			return nil, err
		}
		groups = nil
		for i, kind := range kinds {
			switch kind {
			case Group:
				groups = append(groups, children[i])
			case Image:
				images = append(images, children[i])
			}
		}
	}
	return images, nil
}

// Choose opens the one of a container's images that the user asked for, or returns a *format.ChoiceError.
func Choose(ctx context.Context, options format.Options, names []string,
	open func(context.Context, string) (volume.Source, error),
) (volume.Source, error) {
	if len(names) == 0 {
		return nil, errors.New("it is a group that holds no image")
	}
	choices := make([]format.Choice, len(names))
	for i, name := range names {
		choices[i].Name = name
	}
	chosen, err := options.Choose(choices)
	if err == nil {
		return open(ctx, names[chosen])
	}
	details, _ := Each(ctx, names[:min(len(names), describedChoices)], func(ctx context.Context, name string) (string, error) {
		return describe(open(ctx, name)), nil
	})
	for i, detail := range details {
		choices[i].Detail = detail
	}
	return nil, &format.ChoiceError{Choices: choices, Unknown: options.Series}
}

func describe(source volume.Source, err error) string {
	if err != nil {
		return "cannot be opened"
	}
	defer source.Close()
	return fmt.Sprintf("%v %v", source.Info().Size(), source.Info().DType)
}

// DisplayName names an image after its folder, and after those above it if they are only numbers or a plate's rows.
func DisplayName(folder store.Location) string {
	name := folder.Base()
	for depth := 0; depth < 3 && len(folder.Base()) <= 2 && folder.Dir().Key != folder.Key; depth++ {
		folder = folder.Dir()
		name = path.Join(folder.Base(), name)
	}
	return name
}

// IsPath reports whether a choice of series may be the path of an image. That needs no search, which a large container
// makes slow and a web server impossible.
func IsPath(series string) bool {
	_, err := strconv.Atoi(series)
	return err != nil && series != "" && series[0] != '#'
}
