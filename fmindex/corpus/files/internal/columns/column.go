package columns

import (
	"encoding/base64"
	"fmt"
	"math/big"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

// Column is a field of a file's rows: values, or a group of other columns. Its
// methods speak of the row that File.Next last read. Nested lists count as one.
type Column struct {
	name, path string
	top        bool
	leaf       *leaf // nil for a group
	members    []*Column
}

// IsText reports whether the column holds strings, or bytes of no stated type.
func (c *Column) IsText() bool {
	if c.leaf == nil {
		return false
	}
	switch logicalType(c.leaf.node).(type) {
	case *format.StringType, *format.EnumType, *format.JsonType, *format.NullType:
		return true
	case nil:
		return c.leaf.node.Type().Kind() == parquet.ByteArray
	}
	return false
}

// Len returns how many values of a text column are not null.
func (c *Column) Len() int { return len(c.leaf.row) }

// Text returns one of them.
func (c *Column) Text(i int) []byte { return c.leaf.row[i].ByteArray() }

// AppendJSON appends the column's value. A list of groups becomes an object of lists.
func (c *Column) AppendJSON(dst []byte, appendString func([]byte, string) []byte) []byte {
	if c.leaf == nil {
		dst = append(dst, '{')
		for i, member := range c.members {
			dst = member.AppendJSON(append(appendString(appendComma(dst, i), member.name), ':'), appendString)
		}
		return append(dst, '}')
	}
	isList := c.leaf.node.MaxRepetitionLevel() > 0
	if !isList && len(c.leaf.row) == 0 {
		return append(dst, "null"...)
	}
	if isList {
		dst = append(dst, '[')
	}
	for i, value := range c.leaf.row {
		dst = appendComma(dst, i)
		if text, isString := spell(value, logicalType(c.leaf.node)); isString {
			dst = appendString(dst, text)
		} else {
			dst = append(dst, text...)
		}
	}
	if isList {
		dst = append(dst, ']')
	}
	return dst
}

func appendComma(dst []byte, i int) []byte {
	if i == 0 {
		return dst
	}
	return append(dst, ',')
}

// spell returns a value as people write it, and whether JSON needs it in quotes.
func spell(v parquet.Value, logical format.LogicalTypeValue) (text string, isString bool) {
	const secondsPerDay = 24 * 60 * 60
	switch t := logical.(type) {
	case *format.DateType:
		return time.Unix(integer(v)*secondsPerDay, 0).UTC().Format(time.DateOnly), true
	case *format.TimeType:
		return sinceEpoch(integer(v), t.Unit).Format("15:04:05.999999999"), true
	case *format.TimestampType:
		if t.IsAdjustedToUTC {
			return sinceEpoch(integer(v), t.Unit).Format(time.RFC3339Nano), true
		}
		return sinceEpoch(integer(v), t.Unit).Format(localTime), true
	case *format.DecimalType:
		return decimal(v, int(t.Scale)), false
	case *format.IntType:
		if !t.IsSigned && v.Kind() == parquet.Int32 {
			return fmt.Sprint(v.Uint32()), false
		}
		if !t.IsSigned {
			return fmt.Sprint(v.Uint64()), false
		}
	case *format.UUIDType:
		if b := v.ByteArray(); len(b) == 16 {
			return fmt.Sprintf("%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:]), true
		}
	}
	switch v.Kind() {
	case parquet.Int96: // Impala's and Spark's timestamp: nanoseconds, then a Julian day
		const julianDayOfEpoch = 2_440_588
		words := v.Int96()
		return time.Unix((int64(words[2])-julianDayOfEpoch)*secondsPerDay, int64(words[1])<<32|int64(words[0])).UTC().Format(localTime), true
	case parquet.ByteArray, parquet.FixedLenByteArray:
		if !utf8.Valid(v.ByteArray()) {
			return base64.StdEncoding.EncodeToString(v.ByteArray()), true
		}
		return v.String(), true
	}
	text = v.String()
	if text == "NaN" || strings.HasSuffix(text, "Inf") {
		return "null", false
	}
	return text, false
}

const localTime = "2006-01-02T15:04:05.999999999"

func integer(v parquet.Value) int64 {
	if v.Kind() == parquet.Int32 {
		return int64(v.Int32())
	}
	return v.Int64()
}

func sinceEpoch(n int64, unit format.TimeUnit) time.Time {
	switch unit.Value.(type) {
	case *format.MilliSeconds:
		return time.UnixMilli(n).UTC()
	case *format.MicroSeconds:
		return time.UnixMicro(n).UTC()
	}
	return time.Unix(0, n).UTC()
}

// decimal spells an integer, or big-endian bytes in two's complement, divided by 10^scale.
func decimal(v parquet.Value, scale int) string {
	const mostDigits = 76 // of a 256-bit decimal
	n := big.NewInt(integer(v))
	if v.Kind() == parquet.ByteArray || v.Kind() == parquet.FixedLenByteArray {
		b := v.ByteArray()
		n.SetBytes(b)
		if len(b) > 0 && b[0] >= 0x80 {
			n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(b))))
		}
	}
	if scale < 0 || scale > mostDigits {
		return fmt.Sprintf("%ve%d", n, -scale)
	}
	divisor := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(scale)), nil)
	return new(big.Rat).SetFrac(n, divisor).FloatString(scale)
}
