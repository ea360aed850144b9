"""Reads a page's text, tables and drawings without a browser."""

from html.parser import HTMLParser


class Element:
    def __init__(self, tag, attributes):
        self.tag, self.attributes, self.children = tag, dict(attributes), []

    def __getitem__(self, name):
        return self.attributes.get(name)

    def find(self, *tags):
        """Returns the elements below with one of these tags, in the page's order."""
        found = []
        for child in self.children:
            if isinstance(child, Element):
                found += [child] * (child.tag in tags) + child.find(*tags)
        return found

    def _raw(self):
        return "".join(each if isinstance(each, str) else each._raw() for each in self.children)

    @property
    def text(self):
        return " ".join(self._raw().split())

    def table(self, name):
        """Returns the cells of each row of the table with this id."""
        [table] = [each for each in self.find("table") if each["id"] == name]
        return [row.find("th", "td") for row in table.find("tr")]

    def rows(self, name):
        """Returns the texts under the header of the table with this id, or [] if there is none."""
        there = any(each["id"] == name for each in self.find("table"))
        return [[cell.text for cell in row] for row in self.table(name)[1:]] if there else []

    def said(self, name):
        """Returns the text of the paragraph or box with this id, or None."""
        return next((each.text for each in self.find("p", "div") if each["id"] == name), None)


class _Parser(HTMLParser):
    def __init__(self):
        super().__init__()
        self.open = [Element("", ())]

    def handle_starttag(self, tag, attrs):
        element = Element(tag, attrs)
        self.open[-1].children.append(element)
        if tag not in ("meta", "link", "input"):
            self.open.append(element)

    def handle_endtag(self, tag):
        assert self.open.pop().tag == tag

    def handle_data(self, data):
        self.open[-1].children.append(data)


def parse(html):
    parser = _Parser()
    parser.feed(html)
    [page] = parser.open
    return page
