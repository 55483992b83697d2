package ui

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"voxview/internal/format/dataset"
	"voxview/internal/render/draw2d"
	"voxview/internal/session/workspace"
	"voxview/internal/ui/widget"
)

// fileDialog picks a file or folder to open, or a name to write to. The system's own dialogs cannot offer both files
// and folders, and a dataset may be either, or a URL.
type fileDialog struct {
	title, verb, hint string
	// taken, if set, makes it a dialog for saving: it finds a file that a name would replace.
	taken  func(path string) bool
	accept func(path string, replace bool)
	// recent offers the recent datasets and the demos.
	recent bool

	folder  string
	entries []fileEntry
	problem string
	name    string // as typed: absolute, a URL, or within the folder
	warned  string // the name that the user has been told is taken
	cancel  context.CancelFunc
}

type fileEntry struct {
	name     string
	isFolder bool
}

const nameField = "files/name"

func (a *app) askToOpen() {
	a.showFiles(&fileDialog{
		title: "Open a dataset or a saved view", verb: "Open", hint: "A file, a folder, a pattern such as *.tif, or a URL", recent: true,
		accept: func(path string, _ bool) { a.openPath(path) },
	})
}

func (a *app) showFiles(f *fileDialog) {
	folder, _ := os.Getwd()
	if a.export.folder != "" && f.taken != nil {
		folder = a.export.folder
	} else if a.doc != nil && f.taken == nil {
		if name := a.doc.Dataset.Absolute().Name; filepath.IsAbs(name) {
			folder = filepath.Dir(name)
		}
	}
	f.enter(a, folder)
	a.ui.Focus(nameField, f.name)
	a.dialog = f.describe
}

func (f *fileDialog) enter(a *app, folder string) {
	if f.cancel != nil {
		f.cancel()
	}
	f.folder, f.entries, f.problem = folder, nil, ""
	a.ui.Rewind("files/list")
	// Nothing waits for this when the window closes: a network folder may never answer.
	ctx, cancel := context.WithCancel(a.tasks.ctx)
	f.cancel = cancel
	go func() {
		entries, err := listFolder(folder)
		a.inbox.post(func() {
			if ctx.Err() != nil {
				return
			}
			if f.entries = entries; err != nil {
				f.problem = err.Error()
			}
		})
	}()
}

// listFolder gives what is not hidden, folders first.
func listFolder(folder string) ([]fileEntry, error) {
	items, err := os.ReadDir(folder)
	var folders, files []fileEntry
	for _, item := range items {
		entry := fileEntry{item.Name(), item.IsDir()}
		if item.Type()&os.ModeSymlink != 0 {
			entry.isFolder = isFolder(filepath.Join(folder, entry.name))
		}
		if strings.HasPrefix(entry.name, ".") {
			continue
		} else if entry.isFolder {
			folders = append(folders, entry)
		} else {
			files = append(files, entry)
		}
	}
	for _, entries := range [][]fileEntry{folders, files} {
		slices.SortFunc(entries, func(a, b fileEntry) int { return strings.Compare(strings.ToLower(a.name), strings.ToLower(b.name)) })
	}
	return append(folders, files...), err
}

func isFolder(path string) bool {
	stat, err := os.Stat(path)
	return err == nil && stat.IsDir()
}

// path is what the typed name stands for.
func (f *fileDialog) path() string {
	name := strings.Trim(strings.TrimSpace(f.name), `"`)
	if rest, ok := strings.CutPrefix(name, "~/"); ok {
		if home, err := os.UserHomeDir(); err == nil {
			return filepath.Join(home, rest)
		}
	}
	if filepath.IsAbs(name) || !dataset.IsPath(name) {
		return name
	}
	return filepath.Join(f.folder, name)
}

func (f *fileDialog) submit(a *app) {
	path := f.path()
	switch saving := f.taken != nil; {
	case saving && isFolder(path), !saving && strings.HasSuffix(f.name, "/") && isFolder(path) && !isStore(path):
		f.name = ""
		f.enter(a, filepath.Clean(path))
	case saving && f.warned != path && f.taken(path):
		f.warned = path
	default:
		if a.dialog = nil; saving {
			a.export.folder = filepath.Dir(path)
		}
		f.accept(path, f.warned == path)
	}
}

// isStore recognises the folders that are opened, not entered.
func isStore(path string) bool {
	return slices.Contains([]string{".zarr", ".n5"}, strings.ToLower(filepath.Ext(filepath.Clean(path))))
}

func (f *fileDialog) describe(a *app) {
	c := &a.ui
	body := a.dialogBox(f.title, 760, 520)
	footer := draw2d.Rect{X: body.X, Y: body.Bottom() - 28, W: body.W, H: 28}
	body.H -= 58
	if f.recent && body.W > 480 {
		var side draw2d.Rect
		side, body = body.CutLeft(200)
		a.shortcuts(draw2d.Rect{X: side.X - 8, Y: side.Y, W: side.W - 4, H: side.H})
	}
	up, where := draw2d.Rect{X: body.X, Y: body.Y, W: body.W, H: widget.RowHeight}.CutLeft(widget.RowHeight)
	if c.IconButton("files/up", up, widget.IconUp, false) {
		f.enter(a, filepath.Dir(f.folder))
	}
	c.Tip("The folder above")
	folder := f.folder
	for c.TextWidth(widget.Body, folder) > where.W-12 && strings.Contains(folder[min(len(folder), 4):], "/") {
		_, rest, _ := strings.Cut(folder[4:], "/")
		folder = "…/" + rest
	}
	c.Label(where.Inset(6, 0), draw2d.Left, widget.Body.In(widget.Dim), folder)
	list := draw2d.Rect{X: body.X, Y: body.Y + 30, W: body.W, H: body.H - 30}
	c.Round(list, 4, widget.Sunken)
	c.Scroll("files/list", list.Inset(3, 3), func(column *widget.Column) { f.list(a, column) })

	verb, remark, color := f.verb, f.problem, widget.Alarm
	if f.warned == f.path() {
		verb, remark, color = "Replace", filepath.Base(f.warned)+" exists already.", widget.Caution
	} else if remark == "" && f.taken != nil {
		remark, color = f.hint, widget.Dim
	} else if remark == "" && f.name == "" && verb == "Open" {
		verb = "Open folder"
	}
	c.Label(draw2d.Rect{X: footer.X, Y: footer.Y - 25, W: footer.W, H: 20}, draw2d.Left, widget.Small.In(color), remark)
	field, button := footer.CutRight(96)
	field.W -= 8
	if entered := c.Field(nameField, field, f.hint, &f.name); c.Toggle("files/accept", button, verb, true) || entered {
		f.submit(a)
	}
}

func (f *fileDialog) list(a *app, column *widget.Column) {
	c := &a.ui
	for _, entry := range f.entries {
		row := column.Row()
		if column.Y -= widget.Gap; !c.Visible(row) {
			continue
		}
		path := filepath.Join(f.folder, entry.name)
		switch r := c.Item("files/entry/"+entry.name, row, entry.name == f.name); {
		case r.Double && entry.isFolder && !isStore(path):
			if f.enter(a, path); f.taken == nil {
				f.name = ""
			}
		case r.Pressed && (f.taken == nil || !entry.isFolder):
			if f.name = entry.name; r.Double {
				f.submit(a)
			}
		}
		icon, color := widget.IconFile, widget.Faint
		if entry.isFolder {
			icon, color = widget.IconFolder, widget.Accent
		}
		left, rest := row.CutLeft(30)
		c.Icon(icon, left.Centre(), color)
		c.Label(rest, draw2d.Left, widget.Body, entry.name)
	}
}

// shortcuts lists the recent datasets and the demos.
func (a *app) shortcuts(area draw2d.Rect) {
	c := &a.ui
	c.Scroll("files/shortcuts", area, func(column *widget.Column) {
		group := func(title string, datasets []workspace.Dataset) {
			if len(datasets) > 0 {
				c.Text(column.Take(22).Inset(8, 0), draw2d.Left, widget.Small, title)
			}
			for i, d := range datasets {
				row := column.Take(widget.RowHeight-widget.Gap).Inset(0, -widget.Gap/2)
				if c.Item(fmt.Sprint("files/", title, "/", i), row, false).Clicked {
					a.open(d, workspace.Request{}, false)
				}
				c.Tip(d.Name)
				c.Label(row.Inset(8, 0), draw2d.Left, widget.Body, strings.TrimSpace(filepath.Base(d.Name)+" "+d.Series))
			}
		}
		group("Recent", a.recent)
		group("Demos", []workspace.Dataset{{Name: "demo:mandelbulb"}, {Name: "demo:tissue"}})
	})
}

// suggestedName is the dataset's name with another ending.
func (d *document) suggestedName(ending string) string {
	name, _, _ := strings.Cut(strings.NewReplacer("/", "-", "%", "", "*", "").Replace(d.Info().Name), ".")
	return cmp.Or(name, "voxview") + ending
}

func withExtension(path, extension string) string {
	if filepath.Ext(path) == "" {
		return path + extension
	}
	return path
}

// takenWith is a fileDialog's taken, for one file whose name may lack its extension.
func takenWith(extension string) func(string) bool {
	return func(path string) bool {
		_, err := os.Stat(withExtension(path, extension))
		return err == nil
	}
}
