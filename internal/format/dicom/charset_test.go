package dicom

import (
	"testing"

	"voxview/internal/format/formattest"
)

func TestDescriptionsAreReadInTheirCharacterSet(t *testing.T) {
	for _, c := range []struct{ set, stored, want string }{
		{``, "Sch\xe4del", "Schädel"},
		{`ISO_IR 100`, "Sch\xe4del", "Schädel"},
		{`ISO_IR 100`, "Sch\xc3\xa4del", "Schädel"},
		{`ISO_IR 101`, "G\xb3owa", "Głowa"},
		{`ISO_IR 109`, "\xa1ajja", "Ħajja"},
		{`ISO_IR 110`, "Galv\xe0", "Galvā"},
		{`ISO_IR 144`, "\xb3\xde\xdb\xde\xd2\xd0", "Голова"},
		{`ISO-IR 144`, "\xb3\xde\xdb\xde\xd2\xd0", "Голова"},
		{`ISO_IR 127`, "\xd1\xc3\xd3", "رأس"},
		{`ISO_IR 126`, "\xca\xe5\xf6\xdc\xeb\xe9", "Κεφάλι"},
		{`ISO_IR 138`, "\xf8\xe0\xf9", "ראש"},
		{`ISO_IR 148`, "Ba\xfe", "Baş"},
		{`ISO_IR 203`, "C\xbdur", "Cœur"},
		{`ISO_IR 166`, "\xc8\xd5\xc3\xc9\xd0", "ศีรษะ"},
		{`ISO_IR 13`, "\xb1\xc0\xcf", "ｱﾀﾏ"},
		{`ISO_IR 192`, "\xe9\xa0\xad \xc3\xa9", "頭 é"},
		{`GB18030`, "\xcd\xb7\xb2\xbf\xc6\xbd\xc9\xa8", "头部平扫"},
		{`GBK`, "\xee^\xb2\xbf", "頭部"},
		{`\ISO 2022 IR 87`, "CT \x1b$BF,It\x1b(B 1", "CT 頭部 1"},
		{`\ISO 2022 IR 87\ISO 2022 IR 159`, "\x1b$BF,\x1b$(D0!\x1b(B", "頭丂"},
		{`\ISO 2022 IR 149`, "\x1b$)C\xb8\xd3\xb8\xae", "머리"},
		{`\ISO 2022 IR 58`, "\x1b$)A\xcd\xb7\xb2\xbf", "头部"},
		{`ISO 2022 IR 13\ISO 2022 IR 87`, "\xb1\x1b$BF,\x1b(J\xcf", "ｱ頭ﾏ"},
		{`ISO 2022 IR 100\ISO 2022 IR 144`, "\xe9\x1b-L\xb3\x1b-A\xe9", "éГé"},
	} {
		file := slice(1, 0).with(dataSet{specificCharacterSet: "CS " + c.set, seriesDescription: "LO " + c.stored})
		if got := formattest.Open(t, Format, folder(t, file)).Info().Name; got != c.want {
			t.Errorf("%s: got %q, want %q", c.set, got, c.want)
		}
	}
}
