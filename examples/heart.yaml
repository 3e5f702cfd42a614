# Heart disease at four hospitals, from the UCI Machine Learning Repository's Heart Disease data
# (A. Janosi, W. Steinbrunn, M. Pfisterer and R. Detrano). Download it from
#
#   https://archive.ics.uci.edu/dataset/45/heart+disease
#
# and unpack it into heart/, beside this file. The processed.*.data files are used as they are.
version: 1
model:
  loss: logistic
data:
  columns: [age, sex, chest_pain, blood_pressure, cholesterol, high_sugar, resting_ecg,
            peak_rate, exercise_angina, st_depression, st_slope, vessels, thallium, diagnosis]
  positive: [1, 2, 3, 4]                    # 0 is no disease
  ignore: [st_slope, vessels, thallium]     # mostly missing outside Cleveland
agents:
  - {id: hungary, data: heart/processed.hungarian.data}
  - {id: switzerland, data: heart/processed.switzerland.data}
  - {id: california, data: heart/processed.va.data}
  - {id: ohio, data: heart/processed.cleveland.data}
