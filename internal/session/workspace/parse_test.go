package workspace

import (
	"strings"
	"testing"
)

func TestEditedViews(t *testing.T) {
	const text = "{\"voxview_view\": 1, \"bookmarks\": null,\n\"view\": {\"width\": 7, \"scene\": {\"plane\": {\"target\": [1, 2, 3]}}}}"
	for _, spelling := range []string{text, "\ufeff" + text, "\xff\xfe" + strings.Join(strings.Split(text, ""), "\x00") + "\x00"} {
		if saved, err := parse([]byte(spelling)); err != nil || saved.View.Width != 7 || saved.View.Scene.Plane.Target[2] != 3 {
			t.Errorf("%q: got %+v, error %v", spelling, saved, err)
		}
	}
	for _, edit := range []struct{ old, edited, want string }{
		{"2, 3", "null, 3", "view.scene.plane.target[1] is null"},
		{"7", "null", "view.width is null"},
		{"7", "7.5", "line 2: view.width must be of type int"},
		{"3]", "3,]", "line 2: invalid character"},
	} {
		if _, err := parse([]byte(strings.Replace(text, edit.old, edit.edited, 1))); err == nil || !strings.Contains(err.Error(), edit.want) {
			t.Errorf("%s: got the error %v, want %q", edit.edited, err, edit.want)
		}
	}
}
