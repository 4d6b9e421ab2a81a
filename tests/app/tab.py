"""What a user does in a tab of the browser."""

import json
import shlex
from contextlib import contextmanager
from pathlib import Path

from tests.support import watch

_PIXEL_OF = """([x, y]) => {
  const plot = document.getElementById("plot"), box = plot.getBoundingClientRect();
  const { xaxis, yaxis } = plot._fullLayout;
  return [box.x + xaxis._offset + xaxis.l2p(x), box.y + yaxis._offset + yaxis.l2p(y)];
}"""


def saved(path):
    return json.loads(Path(path).read_text("utf-8"))


class Tab:
    def __init__(self, context, address):
        self.page = context.new_page()
        self.page.set_default_timeout(120_000)
        self.incidents = watch(self.page, (f"{address}/", f"blob:{address}/", "data:"))
        self.page.on("console", self._refused_by_the_policy)
        self.page.goto(address)

    def _refused_by_the_policy(self, message):
        if "Content Security Policy" in message.text:
            self.incidents.append(message.text)

    def settle(self):
        self.page.wait_for_selector("#working", state="hidden")
        self.page.wait_for_selector("[aria-busy=true]", state="detached")

    @contextmanager
    def answered(self, path):
        with self.page.expect_response(f"**/{path}"):
            yield
        self.settle()

    def reading(self, act, *arguments):
        with self.answered("read"):
            getattr(self.page, act)(*arguments)

    def upload(self, path):
        self.reading("set_input_files", "#files", path)

    def unfold(self, selector):
        if self.page.get_attribute(selector, "open") is None:
            self.page.click(f"{selector} > summary")

    def view(self, name):
        self.page.click(f"#tab-{name}")
        self.settle()
        if name == "use":
            self.page.wait_for_selector("#z")

    def choose_form(self, name):
        with self.answered("form"):
            self.page.check("[name=question][value=form]")
        with self.answered("form"):
            self.page.select_option("[name=form]", name)

    def type_equation(self, text):
        with self.answered("form"):
            self.page.fill("[name=equation]", text)

    def run(self, question=None):
        if question:
            self.page.check(f"[name=question][value={question}]")
        with self.answered("run"):
            self.page.click("#run")
        assert self.page.text_content("#run-error") == ""

    def pixel_of(self, x, y):
        return self.page.evaluate(_PIXEL_OF, [x, y])

    def drag(self, *path):
        mouse = self.page.mouse
        mouse.move(*path[0])
        mouse.down()
        for pixel in path[1:]:
            mouse.move(*pixel, steps=6)
        mouse.up()

    def cell(self, name):
        column = ord(name[0]) - ord("A") + 1
        return self.page.locator(f'#sheet tr[data-line="{name[1:]}"] td:nth-of-type({column})')

    def drag_cells(self, part, first, last):
        with self.answered("cells"):
            self.page.select_option("#part", label=part)
        with self.answered("read"):
            self.cell(first).hover()
            self.page.mouse.down()
            self.cell(last).hover()
            self.page.mouse.up()

    def download(self, button):
        with self.page.expect_download() as caught:
            self.page.get_by_role("button", name=button, exact=True).click()
        caught.value.save_as(path := Path("downloads", caught.value.suggested_filename))
        return path

    def model(self):
        self.view("use")
        return self.download("The model")

    def calculate(self, **values):
        for name, value in values.items():
            with self.page.expect_response("**/calculate") as answer:
                self.page.fill(f"#value-{name}", str(value))
        shown = answer.value.json()["html"].split('data-value="')[1].split('"')[0]
        self.page.wait_for_selector(f'#z[data-value="{shown}"]')
        return float(shown)

    @property
    def traces(self):
        return self.page.evaluate("document.getElementById('plot').data")

    @property
    def rows(self):
        """The cells of the table of runs."""
        rows = self.page.locator("#runs tbody tr").all()
        return [row.locator("td").all_text_contents() for row in rows]

    @property
    def command(self):
        return shlex.split(self.page.text_content("#command"))[1:]
