"""An editor for a picture, which a record holds in base 64."""

from base64 import b64decode, b64encode

from PySide6.QtCore import Qt
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QWidget

from tariffdesk.formats.files import read_bytes
from tariffdesk.tariff.errors import naming
from tariffdesk.tariff.locations import replaced
from tariffdesk.tariff.record import Location
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.widgets import Label, row
from tariffdesk.ui.forms.edited_record import EditedRecord, revalidate
from tariffdesk.ui.forms.fields.base import FieldEditor
from tariffdesk.ui.forms.model.menu_edits import value_edit
from tariffdesk.ui.forms.widgets.controls import Link


class PictureField(FieldEditor):
    """A small view of the picture, with links to choose and remove it."""

    def __init__(self, editing: EditedRecord, at: Location, title: str) -> None:
        super().__init__(editing, at, title)
        self._picture, self._choose = Label("", "quiet"), Link("Choose a picture…")
        self._picture.setAccessibleName(title)
        self._remove = self.link(
            "Remove", "Remove the picture", lambda: value_edit("Remove", at, "")
        )
        self._choose.clicked.connect(self._choose_picture)
        self.body.addLayout(row(self._picture, self._choose, self._remove, None))
        self._choose.setVisible(editing.editable)

    def focus_target(self) -> QWidget:
        return self._choose

    def refresh(self) -> None:
        """Show the record's picture, or say that there is none."""
        stored, picture = self.editing.value_at(self.at), QPixmap()
        if stored and picture.loadFromData(b64decode(stored)):
            smooth = Qt.TransformationMode.SmoothTransformation
            self._picture.setPixmap(
                picture.scaled(160, 48, Qt.AspectRatioMode.KeepAspectRatio, smooth)
            )
        else:
            self._picture.setText("It cannot be shown" if stored else "None")
        self._remove.setVisible(bool(stored) and self.editing.editable)

    def _choose_picture(self) -> None:
        """Ask for a picture's file, and put its bytes in the record."""
        self.editing.commit_pending()
        if path := dialogs.file_to_open(self, self.title, "Pictures (*.png *.jpg *.jpeg)"):
            with dialogs.reporting(self), naming(path.name):
                root = replaced(self.editing.root, self.at, b64encode(read_bytes(path)).decode())
                self.editing.accept_edit(revalidate(root), f"Change {self.title}", [self.at])
