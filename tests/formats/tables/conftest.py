import csv
import json

import openpyxl
import polars
import pytest


@pytest.fixture(autouse=True)
def engine(reading):
    """Each test runs on every way to read a table."""
    return "clingo" if reading == "facts" else "duckdb"


@pytest.fixture
def save(tmp_path):
    """Writes a file, by its name's extension: text or bytes as they are, and rows with a header as a table."""

    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, str | bytes):
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        elif path.suffix == ".xlsx":
            book = openpyxl.Workbook()
            book.remove(book.active)
            for title, rows in content.items() if isinstance(content, dict) else [("Sheet1", content)]:
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            book.save(path)
        elif path.suffix == ".jsonl":
            path.write_text("".join(json.dumps(dict(zip(content[0], row))) + "\n" for row in content[1:]))
        elif path.suffix == ".parquet":
            polars.DataFrame(content[1:], schema=list(content[0]), orient="row").write_parquet(path)
        else:
            with path.open("w", encoding="utf-8", newline="") as file:
                csv.writer(file, delimiter="\t" if path.suffix == ".tsv" else ",").writerows(content)
        return path

    return write
